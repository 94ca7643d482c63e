import { rename } from 'node:fs/promises';
import type { Column } from '../core/columns';
import { isHour } from '../core/hours';
import { type Decision, type FoundLetter, letterId } from '../core/letters';
import { BATCH_COLUMN, DATE_COLUMN, HOUR_COLUMN, type PartRange } from '../core/modes';
import type { LetterFile } from './letter-file';
import { fieldName } from './read/framing/frame';
import { rowAsJson, valueAsJson } from './read/typing/as-json';
import { castable, castFrom, isKept, type Refusal, valuesOf } from './refused-json';
import type { Session } from './session';
import { quoteName, quoteText, readParquet } from './sql';

export type { Refusal };

/** An output's result for a date, as a Parquet file. */
interface ResultFile {
  job: string;
  date: string;
  output: string;
  file: string;
  /** A stream's. Identical rows of two batches are two letters. */
  batches?: PartRange | undefined;
}

/** A row as the job produced it: its JSON, and its rank among identical rows. */
interface Original {
  id: string;
  raw: string;
  rank: number;
}

/** The rows that decisions changed, each with its new position, or null when it was left out. It quotes rows. */
export type AppliedFixes = (Original & { row: number | null })[];

const idOf = ({ job, date, output, batches }: ResultFile, raw: string, rank: number): string =>
  letterId({ job, date, source: `output:${output}${batches ? `:${batches.first}` : ''}`, raw, rank });

function letterOf(output: string, { id, raw }: Original, type: string, refusal: Refusal): FoundLetter {
  const { message, column, origin } = refusal;
  const found = { id, source: output, stage: 'write', error_type: type, error_message: message } as const;
  return {
    ...found,
    column: column ?? null,
    file: null,
    line: null,
    raw,
    meta: { ...origin, errors: [{ message, column }] },
  };
}

/** The file's rows with their `position`. Its columns go by the names in `cells`, so that none can clash. */
async function numberedRows(session: Session, { file, date }: Pick<ResultFile, 'file' | 'date'>) {
  const all = await session.describe(`from ${readParquet(file)}`);
  const stamps = [DATE_COLUMN, BATCH_COLUMN, ...(isHour(date) ? [HOUR_COLUMN] : [])];
  const own = all.filter(({ name }) => !stamps.includes(name));
  const cells = all.map((column) => (own.includes(column) ? fieldName(own.indexOf(column)) : column.name));
  const list = cells.join(', ');
  return {
    all,
    own,
    cells,
    rows: `(select ${list}, n - 1 as position from ${readParquet(file)} with ordinality as t(${list}, n))`,
  };
}

/** Fills a temporary table of text columns named v0, v1 and so on. */
async function fillTable(
  session: Session,
  table: string,
  width: number,
  rows: Iterable<(string | null)[]>,
): Promise<void> {
  const columns = Array.from({ length: width }, (_, index) => `v${index} varchar`);
  await session.run(`create or replace temp table ${table} (${columns.join(', ')})`);
  const appender = await session.connection.createAppender(table, 'main', 'temp');
  for (const row of rows) {
    for (const text of row) text === null ? appender.appendNull() : appender.appendVarchar(text);
    appender.endRow();
  }
  appender.closeSync();
}

/** Makes a dead letter of each refused row, and reports each applied fix that was not refused. */
export async function refusedLetters(
  session: Session,
  result: ResultFile & { refusals: Map<number, Refusal>; fixes: AppliedFixes },
  letters: LetterFile,
): Promise<void> {
  const { output, refusals, fixes } = result;
  for (const fix of fixes) {
    if (fix.row === null) continue;
    const refusal = refusals.get(fix.row);
    await letters.add(refusal ? letterOf(output, fix, 'refused', refusal) : { id: fix.id, fixed: true });
  }
  if (refusals.size === 0) return;
  const takenRanks = new Map<string, number[]>();
  for (const { raw, rank } of fixes) takenRanks.set(raw, [...(takenRanks.get(raw) ?? []), rank]);
  for await (const rows of refusedRows(session, result)) {
    for (const [position, raw, place] of rows as [bigint, string, bigint][]) {
      // Identical rows that were fixed or discarded are gone from the file, but keep their ranks.
      const rank = (takenRanks.get(raw) ?? []).reduce((next, taken) => next + Number(taken <= next), Number(place));
      const original = { id: idOf(result, raw, rank), raw, rank };
      await letters.add(letterOf(output, original, 'refused', refusals.get(Number(position)) as Refusal));
    }
  }
}

async function* refusedRows(session: Session, result: Parameters<typeof refusedLetters>[1]) {
  const { refusals, fixes } = result;
  const { own, rows } = await numberedRows(session, result);
  const asRow = (position: number) => [String(position)];
  await fillTable(session, '_refused', 1, [...refusals.keys()].map(asRow));
  await fillTable(session, '_fixed', 1, fixes.flatMap(({ row }) => row ?? []).map(asRow));
  const raws = `select position, ${rowAsJson(own)} as raw from ${rows} where position not in (select v0::bigint from _fixed)`;
  const isRefused = 'position in (select v0::bigint from _refused)';
  yield* session.chunks(`select position, raw, row_number() over (partition by raw order by position) - 1 as place
    from (${raws}) where raw in (select raw from (${raws}) where ${isRefused}) qualify ${isRefused} order by position`);
}

type Decided = Original & { position: number; fix: string | null };

/** The rows that the decisions are about, in the file's order. */
async function decidedRows(session: Session, result: ResultFile, decisions: Decision[]): Promise<Decided[]> {
  const { own, rows } = await numberedRows(session, result);
  const byId = new Map(decisions.map((decision) => [decision.id, decision]));
  const raws = decisions.map(({ raw }) => [raw]);
  await fillTable(session, '_decided', 1, raws);
  const decided: Decided[] = [];
  const query = `select position, raw, row_number() over (partition by raw order by position) - 1 as rank
    from (select position, ${rowAsJson(own, 'from _decided')} as raw from ${rows}) where raw in (from _decided) order by position`;
  for await (const chunk of session.chunks(query)) {
    for (const [position, raw, rank] of chunk as [bigint, string, bigint][]) {
      const decision = byId.get(idOf(result, raw, Number(rank)));
      if (decision)
        decided.push({ id: decision.id, raw, rank: Number(rank), position: Number(position), fix: decision.fix });
    }
  }
  return decided;
}

/** Puts the fixes in the table `_fixes`, and gives the trouble of those that do not fit, by position. */
async function loadFixes(session: Session, decided: Decided[], columns: Column[]): Promise<Map<number, Refusal>> {
  const invalidFixes = new Map<number, Refusal>();
  const given = new Map<number, unknown[]>();
  for (const { position, fix } of decided) {
    const values = fix === null ? undefined : valuesOf(fix, columns);
    if (Array.isArray(values)) given.set(position, values);
    else if (values) invalidFixes.set(position, values);
  }
  const texts = [...given].map(([row, values]) => [
    String(row),
    ...columns.map(({ type }, at) => castable(values[at], type)),
  ]);
  await fillTable(session, '_texts', columns.length + 1, texts);
  const casts = columns.map(({ type }, at) => `${castFrom(`v${at + 1}`, type)} as ${fieldName(at)}`);
  await session.run(
    `create or replace temp table _fixes as select v0::bigint as position, ${casts.join(', ')} from _texts`,
  );
  const kept = columns.map(({ type }, at) => `${valueAsJson(fieldName(at), type)} as json${at}`);
  for await (const chunk of session.chunks(`select position, ${kept.join(', ')} from _fixes`)) {
    for (const [position, ...jsons] of chunk) {
      const values = given.get(Number(position)) ?? [];
      const column = columns.find(({ type }, at) => !isKept(values[at], String(jsons[at]), type));
      const message = `the fix's "${column?.name}" is not exactly a value of type ${column?.type}`;
      if (column) invalidFixes.set(Number(position), { message, column: column.name });
    }
  }
  return invalidFixes;
}

async function rewrite(session: Session, result: ResultFile, leftOut: number[]): Promise<number> {
  const { file } = result;
  const { all, own, cells, rows } = await numberedRows(session, result);
  const positions = leftOut.map((position) => [String(position)]);
  await fillTable(session, '_left_out', 1, positions);
  const values = all.map((column, index) => {
    const cell = cells[index];
    const value = own.includes(column) ? `if(fix.position is null, result.${cell}, fix.${cell})` : `result.${cell}`;
    return `${value} as ${quoteName(column.name)}`;
  });
  const count = await session.run(`copy (
    select ${values.join(', ')} from ${rows} as result left join _fixes as fix on fix.position = result.position
    where result.position not in (select v0::bigint from _left_out) order by result.position
  ) to ${quoteText(`${file}.fixed`)} (format parquet)`);
  await rename(`${file}.fixed`, file);
  return count;
}

/** Rewrites a result with its fixes and discards. A fix that does not fit the columns leaves its row dead. */
export async function applyDecisions(
  session: Session,
  result: ResultFile & { decisions: Decision[] },
  letters: LetterFile,
): Promise<{ count: number; discarded: number; dead: number; fixes: AppliedFixes }> {
  const { output, file } = result;
  const decisions = result.decisions.filter(({ stage, source }) => stage === 'write' && source === output);
  const decided = decisions.length > 0 ? await decidedRows(session, result, decisions) : [];
  if (decided.length === 0) {
    return {
      count: await session.number(`select count(*) from ${readParquet(file)}`),
      discarded: 0,
      dead: 0,
      fixes: [],
    };
  }
  const invalidFixes = await loadFixes(session, decided, (await numberedRows(session, result)).own);
  const leftOut: number[] = [];
  const fixes: AppliedFixes = [];
  for (const { position, fix, ...original } of decided) {
    const invalid = invalidFixes.get(position);
    if (invalid) await letters.add(letterOf(output, original, 'invalid_fix', invalid));
    const stays = fix !== null && !invalid;
    fixes.push({ ...original, row: stays ? position - leftOut.length : null });
    if (!stays) leftOut.push(position);
  }
  const count = await rewrite(session, result, leftOut);
  return { count, discarded: leftOut.length - invalidFixes.size, dead: invalidFixes.size, fixes };
}
