import { JobError } from '../../../core/errors';
import type { TypedColumn } from './columns';
import { type DecimalSign, type DecimalSigns, isEither } from './numbers';
import type { Typing } from './step';
import { type Sighting, total } from './survey';
import { type Order, orderOf } from './times';
import { isWhole, sqlType } from './types';

/** How far one reading must outnumber the other before values that could be either follow it. */
const CLEAR_LEAD = 4;

/** The reading that the values prove. When nothing hangs on it, a bare majority will do: the others simply die. */
function winner<Reading>(votes: [Reading, number][], isAtStake: boolean): Reading | undefined {
  const [best, other] = votes.sort((a, b) => b[1] - a[1]) as [[Reading, number], [Reading, number]];
  return best[1] > 0 && (!isAtStake || best[1] >= CLEAR_LEAD * other[1]) ? best[0] : undefined;
}

function markOf(sightings: Sighting[], isAtStake: boolean): DecimalSign | undefined {
  const votes = (mark: DecimalSign): [DecimalSign, number] => [
    mark,
    total(sightings.filter(({ marks }) => marks.join() === mark)),
  ];
  return winner([votes('.'), votes(',')], isAtStake);
}

/** Fails the date over values that could be read in two ways, unless they are so few that they can be dead letters. */
function refuseDoubt(
  column: TypedColumn,
  doubted: Sighting[],
  all: Sighting[],
  typing: Typing,
  question: string,
): void {
  const [first] = doubted;
  if (!first || typing.isStream || (column.origin !== 'inferred' && total(doubted) * 2 <= total(all))) return;
  const where = `${typing.files[first.file]}:${first.line}`;
  throw new JobError(`${where}: column "${column.name}" ${question}`, `The value there is "${first.example}".`);
}

/** Each file's decimal mark for a column: by its own values there, or else by the file's other numbers. */
export function settleMarks(
  column: TypedColumn,
  own: Sighting[],
  ofAllColumns: Map<number, Sighting[]>,
  typing: Typing,
): DecimalSigns {
  const marks = new Map<number, DecimalSign>();
  const seen = byFile(own);
  for (const [file, here] of seen) {
    const open = here.filter(({ example, isLiteral }) => !isLiteral && isEither(example));
    const mark = markOf(here, open.length > 0) ?? markOf(ofAllColumns.get(file) ?? [], open.length > 0);
    if (mark) marks.set(file, mark);
    const doubted = open.filter((it) => it.example.includes(',') || it.doubtsPoint || isWhole(sqlType(column.type)));
    const question =
      'has numbers whose mark could be for decimals or for thousands. Set `decimal: "."` or `decimal: ","` on the source.';
    if (!mark) refuseDoubt(column, doubted, here, typing, question);
  }
  const [only, ...others] = new Set(marks.values());
  return only && others.length === 0 && marks.size === seen.size ? only : marks;
}

export function byFile(sightings: Sighting[]): Map<number, Sighting[]> {
  const groups = new Map<number, Sighting[]>();
  for (const sighting of sightings) groups.get(sighting.file)?.push(sighting) ?? groups.set(sighting.file, [sighting]);
  return groups;
}

/** The column's pinned formats, and those of its values that agree on the order of day and month. */
export function settleFormats(column: TypedColumn, own: Sighting[], typing: Typing): string[] {
  const ordersOf = ({ formats }: Sighting) => formats.flatMap((format) => orderOf(format) ?? []);
  const open = own.filter((sighting) => ordersOf(sighting).length > 1);
  const votes = (order: Order): [Order, number] => [order, total(own.filter((it) => ordersOf(it).join() === order))];
  const order = column.formats.map(orderOf).find(Boolean) ?? winner([votes('day'), votes('month')], open.length > 0);
  const choices = open[0]?.formats.map((format) => `\`format: "${format}"\``).join(' or ');
  const question = `has dates whose day and month could be in either order. Give it ${choices} under \`columns\`.`;
  // With no order, the values that do show one contradict each other, so they lend the column no weight.
  const others = own.filter((sighting) => ordersOf(sighting).length !== 1);
  if (!order) refuseDoubt(column, open, others, typing, question);
  const found = own.flatMap(({ formats }) => formats).filter((format) => (orderOf(format) ?? order) === order);
  return [...new Set([...column.formats, ...found])];
}
