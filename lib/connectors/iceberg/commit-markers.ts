import { highestToken, type Marker, tokensOf, withMarker } from '../../storage/commit-markers';
import type { Write } from '../connector';
import type { Update } from './format/updates';
import type { Table } from './table';

// Tokens are table properties, one for each date, so they change in the commit itself and outlive its snapshot.

const PREFIX = 'daybook.tokens.';
const NO_DATE = 'undated';
const MARKERS_PER_DATE = 32;

type StoredMarker = [token: number, firstBatch?: number, lastBatch?: number];
type Claim = Pick<Write, 'date' | 'batches' | 'token'>;

const keyOf = (date: string | null): string => PREFIX + (date ?? NO_DATE);
const parsed = ([token, first, last]: StoredMarker): Marker =>
  first === undefined || last === undefined ? { token } : { token, batches: { first, last } };
const stored = ({ token, batches }: Marker): StoredMarker => (batches ? [token, batches.first, batches.last] : [token]);
const markersOf = (table: Table, date: string | null): Marker[] =>
  JSON.parse(table.metadata.properties[keyOf(date)] ?? '[]').map(parsed);

export const heldToken = (table: Table, claim: Omit<Claim, 'token'>): number =>
  highestToken(markersOf(table, claim.date), claim.batches);

export const committedDates = ({ metadata }: Table): string[] =>
  Object.keys(metadata.properties)
    .filter((key) => key.startsWith(PREFIX) && key !== keyOf(null))
    .map((key) => key.slice(PREFIX.length))
    .sort();

export function committedTokens(table: Table, isByPart?: boolean): Record<string, number> {
  const markers = committedDates(table).flatMap((date) =>
    markersOf(table, date).map((marker) => ({ ...marker, date })),
  );
  return tokensOf(markers, isByPart);
}

export function tokenUpdate(table: Table, claim: Claim): Update {
  const markers = withMarker(markersOf(table, claim.date), claim, MARKERS_PER_DATE);
  return { action: 'set-properties', updates: { [keyOf(claim.date)]: JSON.stringify(markers.map(stored)) } };
}
