import type { Frame } from '../framing/frame';
import type { TypedColumn } from './columns';
import { byFile, settleFormats, settleMarks } from './evidence';
import { guess, numberType, STRAY_SHARE } from './infer';
import type { Typing } from './step';
import { type Sighting, survey, total } from './survey';
import { isNumber, isTime, sqlType } from './types';

const FIRST_RECORDS = 10_000;
const ENOUGH = 1000;

/** Surveys the input, and fills in what the columns still lack: types, decimal marks and date formats. */
export async function learn(typing: Typing, frames: Frame[], targets: TypedColumn[]): Promise<void> {
  const lacksMarks = (column: TypedColumn) =>
    !column.marks && (column.type === 'number' || isNumber(sqlType(column.type)));
  const lacksFormats = (column: TypedColumn) => !column.hasOwnFormats && isTime(sqlType(column.type));
  const columns = targets.filter((column) => !column.type || lacksMarks(column) || lacksFormats(column));
  const sightings = await surveyEnough(typing, frames, columns);
  const seen = (column: TypedColumn) => sightings.get(column) ?? [];
  inferTypes(
    typing,
    columns.filter(({ type }) => !type),
    seen,
  );
  const numbers = byFile(columns.filter(lacksMarks).flatMap(seen));
  for (const column of columns) {
    if (lacksMarks(column)) column.marks = settleMarks(column, seen(column), numbers, typing);
    if (column.type === 'number') column.type = numberType(seen(column), column.marks);
    if (lacksFormats(column)) column.formats = settleFormats(column, seen(column), typing);
  }
}

/** All values are looked at, except in a column that the first records of a big input already settle. */
async function surveyEnough(
  typing: Typing,
  frames: Frame[],
  columns: TypedColumn[],
): Promise<Map<TypedColumn, Sighting[]>> {
  const { session, spelling, records, files } = typing;
  if (records < 5 * FIRST_RECORDS) return survey(session, frames, columns, spelling);
  const starts = frames.map((frame) => ({ ...frame, query: `from (${frame.query}) limit ${FIRST_RECORDS}` }));
  const first = await survey(session, starts, columns, spelling);
  const isSettled = (column: TypedColumn) => {
    const seen = first.get(column) ?? [];
    if (!column.type) return total(seen) >= ENOUGH && guess(seen).type === 'string';
    return files.length === 1 && total(seen.filter(({ marks }) => marks.length === 1)) >= ENOUGH;
  };
  const open = columns.filter((column) => !isSettled(column));
  return new Map([...first, ...(await survey(session, frames, open, spelling))]);
}

/** A few values that do not fit become dead letters. If that would cost too many records, their columns stay text. */
function inferTypes(typing: Typing, columns: TypedColumn[], seen: (column: TypedColumn) => Sighting[]): void {
  const guesses = columns.map((column) => ({ column, ...guess(seen(column)) }));
  const isFew = ({ column, strays }: (typeof guesses)[number]) => total(strays) <= STRAY_SHARE * total(seen(column));
  const isAffordable = total(guesses.filter(isFew).flatMap(({ strays }) => strays)) <= STRAY_SHARE * typing.records;
  for (const it of guesses) {
    const [stray] = it.strays;
    const staysText = stray && !(isFew(it) && isAffordable);
    it.column.type = staysText ? 'string' : it.type;
    if (staysText) typing.keptAsText.push({ column: it.column.name, ...stray });
  }
}
