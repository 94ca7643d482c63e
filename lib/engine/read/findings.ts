import type { DuckDBValue } from '@duckdb/node-api';
import { letterId } from '../../core/letters';
import type { Finding } from '../letter-file';
import type { Session } from '../session';
import { readParquet } from '../sql';
import type { FramedSource } from './framed-source';
import { FILE, LINE, NOTE, type Note, PROBLEM, type Problem, RAW } from './framing/frame';
import type { ReadRequest } from './request';
import type { Problems } from './typing/problems';

/** A record's place in its Parquet file. */
export const ROW_NUMBER = '_daybook_place';

/** The records of a typed file, each with its place. */
export const numberedRecords = (path: string): string =>
  `select file_row_number as ${ROW_NUMBER}, ${[FILE, LINE, NOTE, PROBLEM, RAW].join(', ')} from ${readParquet(path)}`;

/** A result that is known to be small enough to hold, as lists of values. */
export async function pageOf(session: Session, query: string): Promise<DuckDBValue[][]> {
  session.signal?.throwIfAborted();
  return (await session.connection.runAndReadAll(query)).getRows();
}

export interface FindingsQuery {
  /** A query for the records: their place, file, line, note, problem and raw text. */
  records: string;
  /** Whose ids they take: the source's name, or `part:NAME`. */
  owner: string;
  /** A condition on the records that are to be reported. The others only count towards ranks. */
  only?: string;
}

type Row = [file: number, line: number, note: string | null, problem: string | null, raw: string, rank: number];

const RANKS = '_daybook_ranks';
const IS_FINDING = `(${PROBLEM} is not null or (${NOTE} ->> 'fixed') is not null)`;
const PAGE_BYTES = 2 ** 23;
const LETTER_BYTES = 400;

/** Adds a letter for each record with a problem, and word of each fix that has none. Gives the number of letters. */
export async function reportFindings(
  { request, typing }: FramedSource,
  { records, owner, only = 'true' }: FindingsQuery,
): Promise<number> {
  let count = 0;
  for await (const rows of rankedPages(typing.session, records, only)) {
    const explain = rememberingExplain(typing.problems);
    const findings = rows.map((row) => findingOf(row, owner, request, explain));
    for (const finding of findings) if (!('fixed' in finding)) count++;
    await request.letters.addAll(findings);
  }
  return count;
}

/** Ranks come from digests, and raw text is fetched a page at a time, so that long records never pile up. */
async function* rankedPages(session: Session, records: string, only: string): AsyncGenerator<Row[]> {
  await session.run(`create or replace temp table ${RANKS} as
    with digests as (
      select ${ROW_NUMBER}, md5_number(coalesce(${RAW}, '')) as digest, strlen(coalesce(${RAW}, '')) as size,
        ${IS_FINDING} and ${only} as is_reported
      from (${records}) where ${RAW} is not null or ${IS_FINDING})
    select ${ROW_NUMBER}, size, row_number() over (partition by digest order by ${ROW_NUMBER}) - 1 as rank from digests
    where digest in (select digest from digests where is_reported) qualify is_reported`);
  const pages = await session.rows<{
    first: bigint;
    last: bigint;
  }>(`select min(${ROW_NUMBER}) as first, max(${ROW_NUMBER}) as last
    from (select ${ROW_NUMBER}, sum(size + ${LETTER_BYTES}) over (order by ${ROW_NUMBER}) // ${PAGE_BYTES} as page from ${RANKS})
    group by page order by page`);
  for (const { first, last } of pages) {
    // One JSON value for each row is read faster than its cells, and keeps a byte-order mark that the driver would drop.
    session.signal?.throwIfAborted();
    const result = await session.connection.run(
      `select json_array(${FILE}, ${LINE}, ${NOTE}::varchar, ${PROBLEM}::varchar, coalesce(${RAW}::varchar, ''), rank)
      from (from (${records}) where ${ROW_NUMBER} between ${first} and ${last} and ${IS_FINDING})
      join ${RANKS} using (${ROW_NUMBER}) order by ${ROW_NUMBER}`,
    );
    for (let index = 0; index < result.chunkCount; index++)
      yield result
        .getChunk(index)
        .getColumnValues(0)
        .map((row) => JSON.parse(row as string));
  }
  await session.run(`drop table ${RANKS}`);
}

type Explain = Problems['explain'];

/** Bad values tend to repeat, and wording a problem takes longer than all else that a letter needs. */
function rememberingExplain(problems: Problems): Explain {
  const known = new Map<string, Problem>();
  return (code) => {
    if (!known.has(code)) known.set(code, problems.explain(code));
    return known.get(code) as Problem;
  };
}

function findingOf(row: Row, owner: string, { job, name, day, files }: ReadRequest, explain: Explain): Finding {
  const [file, line, noteText, code, raw, rank] = row;
  const note: Note = noteText ? JSON.parse(noteText) : {};
  const id = letterId({ job, date: day.date, source: owner, raw, rank: note.rank ?? rank });
  if (code === null) return { id, fixed: true };
  const { stage, type, message, column = null } = explain(code);
  return {
    id,
    source: name,
    stage: note.part ? 'transform' : stage,
    error_type: type,
    error_message: note.fixed ? `the fix failed: ${message}` : message,
    column,
    file: files[file]?.name ?? null,
    line,
    raw,
    ...(note.message && { meta: note.message }),
  };
}
