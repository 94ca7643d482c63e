import { JobError } from '../../../core/errors';
import type { TypedColumn } from './columns';
import type { TypingContext } from './context';
import { type DecimalSign, type DecimalSigns, isAmbiguous } from './numbers';
import { total, type ValueGroup } from './survey';
import { type Order, orderOf } from './times';
import { isWhole, sqlType } from './types';

/** How far one reading must outnumber the other before values that could be either follow it. */
const CLEAR_LEAD = 4;

/** The reading that the values prove. When nothing hangs on it, a bare majority will do: the others simply die. */
function majority<Option>(votes: [Option, number][], hasAmbiguous: boolean): Option | undefined {
  const [best, other] = votes.sort((a, b) => b[1] - a[1]) as [[Option, number], [Option, number]];
  return best[1] > 0 && (!hasAmbiguous || best[1] >= CLEAR_LEAD * other[1]) ? best[0] : undefined;
}

function provenSign(groups: ValueGroup[], hasAmbiguous: boolean): DecimalSign | undefined {
  const votes = (sign: DecimalSign): [DecimalSign, number] => [
    sign,
    total(groups.filter(({ signs }) => signs.join() === sign)),
  ];
  return majority([votes('.'), votes(',')], hasAmbiguous);
}

/** Fails the date over values that could be read in two ways, unless they are so few that they can be dead letters. */
function refuseAmbiguous(
  column: TypedColumn,
  doubtful: ValueGroup[],
  all: ValueGroup[],
  typing: TypingContext,
  question: string,
): void {
  const [first] = doubtful;
  if (!first || typing.isStream || (column.origin !== 'inferred' && total(doubtful) * 2 <= total(all))) return;
  const where = `${typing.files[first.file]}:${first.line}`;
  throw new JobError(`${where}: column "${column.name}" ${question}`, `The value there is "${first.example}".`);
}

/** Each file's decimal mark for a column: by its own values there, or else by the file's other numbers. */
export function chooseDecimalSigns(
  column: TypedColumn,
  own: ValueGroup[],
  ofAllColumns: Map<number, ValueGroup[]>,
  typing: TypingContext,
): DecimalSigns {
  const signs = new Map<number, DecimalSign>();
  const seen = byFile(own);
  for (const [file, here] of seen) {
    const ambiguous = here.filter(({ example, isLiteral }) => !isLiteral && isAmbiguous(example));
    const sign =
      provenSign(here, ambiguous.length > 0) ?? provenSign(ofAllColumns.get(file) ?? [], ambiguous.length > 0);
    if (sign) signs.set(file, sign);
    const doubtful = ambiguous.filter(
      (it) => it.example.includes(',') || it.pointMayGroup || isWhole(sqlType(column.type)),
    );
    const question =
      'has numbers whose mark could be for decimals or for thousands. Set `decimal: "."` or `decimal: ","` on the source.';
    if (!sign) refuseAmbiguous(column, doubtful, here, typing, question);
  }
  const [only, ...others] = new Set(signs.values());
  return only && others.length === 0 && signs.size === seen.size ? only : signs;
}

export function byFile(groups: ValueGroup[]): Map<number, ValueGroup[]> {
  const files = new Map<number, ValueGroup[]>();
  for (const group of groups) files.get(group.file)?.push(group) ?? files.set(group.file, [group]);
  return files;
}

/** The column's pinned formats, and those of its values that agree on the order of day and month. */
export function chooseFormats(column: TypedColumn, own: ValueGroup[], typing: TypingContext): string[] {
  const ordersOf = ({ formats }: ValueGroup) => formats.flatMap((format) => orderOf(format) ?? []);
  const ambiguous = own.filter((group) => ordersOf(group).length > 1);
  const votes = (order: Order): [Order, number] => [order, total(own.filter((it) => ordersOf(it).join() === order))];
  const order =
    column.formats.map(orderOf).find(Boolean) ?? majority([votes('day'), votes('month')], ambiguous.length > 0);
  const choices = ambiguous[0]?.formats.map((format) => `\`format: "${format}"\``).join(' or ');
  const question = `has dates whose day and month could be in either order. Give it ${choices} under \`columns\`.`;
  // With no order, the values that do show one contradict each other, so they lend the column no weight.
  const others = own.filter((group) => ordersOf(group).length !== 1);
  if (!order) refuseAmbiguous(column, ambiguous, others, typing, question);
  const found = own.flatMap(({ formats }) => formats).filter((format) => (orderOf(format) ?? order) === order);
  return [...new Set([...column.formats, ...found])];
}
