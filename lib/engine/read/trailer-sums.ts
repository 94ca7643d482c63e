import { JobError } from '../../core/errors';
import { matchKey } from '../../core/schema/reading';
import { counted, suggest } from '../../core/words';
import { quoteText, readParquet } from '../sql';
import { shownLine } from './framing/footer';
import { FILE, type Frame, PROBLEM, storedName } from './framing/frame';
import type { RecordSplitter } from './framing/record-splitter';
import { ROWS, SEND_AGAIN, type Trailer } from './framing/trailer';
import { withoutDecoration } from './typing/amounts';
import { matchColumns, type TypedColumn } from './typing/columns';
import type { TypingContext } from './typing/context';
import { decimalSignsOf } from './typing/numbers';
import { Problems } from './typing/problems';
import { typeFrames } from './typing/type-frames';

const SUM_TYPE = 'decimal(38,18)';

/** The columns whose sums the trailers give. */
export const summedNames = (trailers: Trailer[]): string[] =>
  Object.keys(trailers[0]?.groups ?? {}).filter((name) => name !== ROWS);

/** The plain numbers that a trailer's sum may mean. 1,200 has two, unless the column has shown its decimal mark. */
function readingsOf(text: string, { signs }: TypedColumn, file: number): string[] {
  const number = withoutDecoration(text.trim());
  const possible = decimalSignsOf(number);
  const known = possible.filter((sign) => sign === (signs instanceof Map ? signs.get(file) : signs));
  return (known.length > 0 ? known : possible).map((sign) =>
    number.replace(new RegExp(`[^-+\\deE${sign}]`, 'g'), '').replace(',', '.'),
  );
}

/**
 * Compares each sum in the trailers with its column's, and gives a warning for each file where that cannot be done.
 * `frames` hold the records as they came, and `typed` is what typing learnt of the columns.
 */
export async function checkSums(
  typing: TypingContext,
  { splitter, frames }: { splitter: RecordSplitter; frames: Frame[] },
  typed: TypedColumn[],
): Promise<{ file: number; warning: string }[]> {
  const { session, files } = typing;
  const { columns } = matchColumns(typed, frames, splitter.names);
  const warnings = [];
  for (const name of summedNames(splitter.trailers)) {
    const column = columns.find((it) => matchKey(it.name) === (splitter.names.keyOf(name) ?? matchKey(name)));
    if (!column && splitter.read > 0) {
      const hint = suggest(name, [ROWS, ...columns.map((it) => it.name)]);
      throw new JobError(`trailer: the group "${name}" names no column. ${hint}`);
    }
    const summed = { ...(column as TypedColumn), type: SUM_TYPE, origin: 'declared' as const };
    const sums = splitter.read > 0 ? await sumsOf(typing, frames, summed, splitter.newPath()) : new Map<number, Sum>();
    for (const { file, groups, line } of splitter.trailers) {
      const [stated, { sum, unreadable }] = [groups[name], sums.get(file) ?? { sum: '0', unreadable: 0 }];
      if (stated === undefined) continue;
      if (unreadable > 0) {
        const warning = `the trailer's sum of "${name}" was not checked: ${counted(Number(unreadable), 'record')} had no readable value`;
        warnings.push({ file, warning });
        continue;
      }
      const meant = readingsOf(stated, summed, file).map((text) => `try_cast(${quoteText(text)} as ${SUM_TYPE})`);
      if (await session.number(`select count(*) where ${quoteText(sum)}::${SUM_TYPE} in (${[...meant, 'null']})`))
        continue;
      throw new JobError(
        `${files[file]}: the sum of "${name}" is not the one in its trailer. ${SEND_AGAIN}`,
        `The records add up to ${sum.replace(/\.?0+$/, (zeros) => (sum.includes('.') ? '' : zeros))}, and the trailer is: ${shownLine(line)}`,
      );
    }
  }
  return warnings;
}

interface Sum {
  sum: string;
  unreadable: number | bigint;
}

/** Types one column alone, so that a record counts even if another of its cells, or a check, makes it dead. */
async function sumsOf(typing: TypingContext, frames: Frame[], column: TypedColumn, path: string) {
  const alone = { ...typing, checks: {}, values: {}, keepsRaw: false, problems: new Problems() };
  await typeFrames(alone, frames, [{ ...column, required: false, isNullIfInvalid: false }], path);
  const rows = await typing.session.rows<Sum & { file: number }>(
    `select ${FILE} as file, coalesce(sum(${storedName(0)}), 0)::varchar as sum, count(${PROBLEM}) as unreadable
    from ${readParquet(path)} group by all`,
  );
  return new Map<number, Sum>(rows.map((row) => [row.file, row]));
}
