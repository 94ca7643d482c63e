import type { Write } from '../connector';
import type { Update } from './format/updates';
import type { Table } from './table';

// Tokens are table properties, one for each date, so they change in the commit itself and outlive its snapshot.

const PREFIX = 'daybook.tokens.';
const NO_DATE = 'undated';
const MARKS_PER_DATE = 32;

/** A token, and for a stream the batches that it committed. */
type Mark = [token: number, first?: number, last?: number];
type Claim = Pick<Write, 'date' | 'batches' | 'token'>;

const keyOf = (date: string | null): string => PREFIX + (date ?? NO_DATE);
const marksOf = (table: Table, date: string | null): Mark[] =>
  JSON.parse(table.metadata.properties[keyOf(date)] ?? '[]');
const markOf = ({ token, batches }: Claim): Mark => (batches ? [token, batches.first, batches.last] : [token]);
const firstOf = ([, first = 0]: Mark): number => first;
const lastOf = ([, , last = Number.MAX_SAFE_INTEGER]: Mark): number => last;
const highest = (marks: Mark[]): number => Math.max(0, ...marks.map(([token]) => token));

/** The highest token that has committed this date, or any of these batches of it. */
export function heldToken(table: Table, claim: Claim): number {
  const own = markOf(claim);
  return highest(marksOf(table, claim.date).filter((it) => firstOf(it) <= lastOf(own) && lastOf(it) >= firstOf(own)));
}

export const committedDates = ({ metadata }: Table): string[] =>
  Object.keys(metadata.properties)
    .filter((key) => key.startsWith(PREFIX) && key !== keyOf(null))
    .map((key) => key.slice(PREFIX.length))
    .sort();

/** The highest token of each date. */
export const committedTokens = (table: Table): Record<string, number> =>
  Object.fromEntries(committedDates(table).map((date) => [date, highest(marksOf(table, date))]));

/** The oldest batches share their highest token. That fences more writes than needed, but never fewer. */
function bounded(marks: Mark[]): Mark[] {
  if (marks.length <= MARKS_PER_DATE) return marks;
  const old = marks.slice(0, 2);
  return [[highest(old), Math.min(...old.map(firstOf)), Math.max(...old.map(lastOf))], ...marks.slice(2)];
}

export function tokenUpdate(table: Table, claim: Claim): Update {
  const own = markOf(claim);
  const others = marksOf(table, claim.date).filter((it) => firstOf(it) < firstOf(own) || lastOf(it) > lastOf(own));
  const marks = bounded([...others, own].sort((a, b) => firstOf(a) - firstOf(b)));
  return { action: 'set-properties', updates: { [keyOf(claim.date)]: JSON.stringify(marks) } };
}
