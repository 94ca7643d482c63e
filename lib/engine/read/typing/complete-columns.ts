import type { Frame } from '../framing/frame';
import { byFile, chooseDecimalSigns, chooseFormats } from './ambiguity';
import type { TypedColumn } from './columns';
import type { TypingContext } from './context';
import { chooseCurrencies } from './currencies';
import { firstAmount, guess, numberType, OUTLIER_SHARE } from './infer';
import { survey, total, type ValueGroup } from './survey';
import { isNumber, isTime, sqlType } from './types';

const FIRST_RECORDS = 10_000;
const ENOUGH = 1000;

/** Surveys the input, and fills in what the columns still lack: types, currencies, decimal marks and date formats. */
export async function completeColumns(typing: TypingContext, frames: Frame[], columns: TypedColumn[]): Promise<void> {
  const lacksSign = (column: TypedColumn) =>
    !column.signs && (column.type === 'number' || isNumber(sqlType(column.type)));
  const lacksFormats = (column: TypedColumn) => !column.hasOwnFormats && isTime(sqlType(column.type));
  const incomplete = columns.filter((column) => !column.type || lacksSign(column) || lacksFormats(column));
  await chooseCurrencies(typing, frames, columns);
  const groups = await surveyEnough(typing, frames, incomplete);
  const seen = (column: TypedColumn) => groups.get(column) ?? [];
  inferTypes(
    typing,
    incomplete.filter(({ type }) => !type),
    seen,
  );
  const numbers = byFile(incomplete.filter(lacksSign).flatMap(seen));
  for (const column of incomplete) {
    if (lacksSign(column)) column.signs = chooseDecimalSigns(column, seen(column), numbers, typing);
    if (column.type === 'number') column.type = numberType(seen(column), column.signs);
    if (lacksFormats(column)) column.formats = chooseFormats(column, seen(column), typing);
  }
}

/** All values are looked at, except in a column that the first records of a big input already settle. */
async function surveyEnough(
  typing: TypingContext,
  frames: Frame[],
  incomplete: TypedColumn[],
): Promise<Map<TypedColumn, ValueGroup[]>> {
  const { session, spelling, records, files } = typing;
  if (records < 5 * FIRST_RECORDS) return survey(session, frames, incomplete, spelling);
  const starts = frames.map((frame) => ({ ...frame, query: `from (${frame.query}) limit ${FIRST_RECORDS}` }));
  const first = await survey(session, starts, incomplete, spelling);
  const isSettled = (column: TypedColumn) => {
    const seen = first.get(column) ?? [];
    if (!column.type) return total(seen) >= ENOUGH && guess(seen).type === 'string';
    return files.length === 1 && total(seen.filter(({ signs }) => signs.length === 1)) >= ENOUGH;
  };
  const unsettled = incomplete.filter((column) => !isSettled(column));
  return new Map([...first, ...(await survey(session, frames, unsettled, spelling))]);
}

/** A few values that do not fit become dead letters. If that would cost too many records, their columns stay text. */
function inferTypes(
  typing: TypingContext,
  incomplete: TypedColumn[],
  seen: (column: TypedColumn) => ValueGroup[],
): void {
  const guesses = incomplete.map((column) => ({ column, ...guess(seen(column)) }));
  const isFew = ({ column, outliers }: (typeof guesses)[number]) =>
    total(outliers) <= OUTLIER_SHARE * total(seen(column));
  const isAffordable =
    total(guesses.filter(isFew).flatMap(({ outliers }) => outliers)) <= OUTLIER_SHARE * typing.records;
  for (const it of guesses) {
    const [outlier] = it.outliers;
    const staysText = outlier && !(isFew(it) && isAffordable);
    it.column.type = staysText ? 'string' : it.type;
    const misfit = (it.column.type === 'string' && firstAmount(seen(it.column))) || (staysText && outlier);
    if (misfit) typing.keptAsText.push({ column: it.column.name, ...misfit });
  }
}
