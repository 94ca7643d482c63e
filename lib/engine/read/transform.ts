import { rename } from 'node:fs/promises';
import { JobError } from '../../core/errors';
import type { ColumnSpec } from '../../core/schema/reading';
import { quoteText, readParquet } from '../sql';
import { Decisions } from './decisions';
import { numberedRecords, pageOf, ROW_NUMBER, reportFindings } from './findings';
import type { AcceptResult, FramedSource } from './framed-source';
import { FILE, groupRowsOf, LINE, NOTE, type Note, PROBLEM, type RecordPosition, storedName } from './framing/frame';
import { JsonRecords } from './framing/json-records';
import { KnownNames } from './names';
import type { Outcome } from './transform-call';
import type { TypedRecord } from './transform-messages';
import { runTransform } from './transform-process';
import { valueAsJson } from './typing/as-json';
import { declaredColumns, matchColumns, type TypedColumn } from './typing/columns';
import { EMITTED } from './typing/problems';
import { columnsOf, fastParquet, typeFrames } from './typing/type-frames';

const FAILURES = '_daybook_failures';

type Transformed = Pick<AcceptResult, 'columns' | 'counts' | 'leftOut'>;

/** Passes the typed records at `path` through the source's transform, and leaves the rows that it gave there instead. */
export async function transformRows(source: FramedSource, columns: TypedColumn[], path: string): Promise<Transformed> {
  const { request, splitter, typing } = source;
  const { session } = splitter;
  const { job, name, day, reading } = request;
  const [typed, emitted] = [splitter.newPath(), splitter.newPath()];
  await rename(path, typed);

  const expected = returnedColumns(reading.returns, columns);
  const declared = Object.fromEntries(expected.map(({ name }) => [name, reading.returns?.[name] ?? {}]));
  const names = new KnownNames(declared, {});
  const decisions = new Decisions({ job, date: day.date, source: `part:${name}` }, request.decisions);
  const out = new JsonRecords(splitter.newPath(), names, decisions, `the result of ${reading.transform}`);
  const { records, discarded, hasParts } = await emitAll(source, columns, typed, out);

  const frames = out.close();
  const matched = matchColumns(expected, frames, names);
  const spelling = { ...typing.spelling, nullValues: [], trim: false };
  const outputTyping = { ...typing, spelling, checks: {}, keepsRaw: false, records: out.count };
  const returned = await typeFrames(outputTyping, frames, matched.columns, emitted);

  // A record lands whole or not at all: one bad row takes its siblings and its rejected parts with it.
  const record = `(${NOTE} ->> 'record')::bigint`;
  const isPart = `(${NOTE} ->> 'part') is not null`;
  await session.run(`create or replace temp table ${FAILURES} as
    select ${record} as record, arg_min(${PROBLEM}, ${ROW_NUMBER}) as failure from (${numberedRecords(emitted)})
    where ${PROBLEM} is not null and not ${isPart} group by 1`);
  const survives = `${record} not in (select record from ${FAILURES})`;
  const failed = await session.number(`select count(*) from ${FAILURES}`);
  const withFailures = `select * replace (coalesce(${PROBLEM}, '${EMITTED}' || failure) as ${PROBLEM})
    from (${numberedRecords(typed)}) left join ${FAILURES} on record = ${ROW_NUMBER}`;
  const hasFindings = failed > 0 || records < typing.records || splitter.decisions.fixed > 0;
  const dead = hasFindings ? await reportFindings(source, { owner: name, records: withFailures }) : 0;
  const parts = {
    owner: `part:${name}`,
    records: `from (${numberedRecords(emitted)}) where ${isPart}`,
    only: survives,
  };
  const rejected = hasParts ? await reportFindings(source, parts) : 0;
  const landing = `from ${readParquet(emitted)} where ${survives} order by file_row_number`;
  if (failed > 0) await session.run(`copy (${landing}) to ${quoteText(path)} ${fastParquet(frames)}`);
  else await rename(emitted, path);
  await session.run(`drop table ${FAILURES}`);
  const counts = { accepted: records - discarded - failed, dead, discarded, rejected };
  return { columns: returned, counts, leftOut: matched.leftOut };
}

/** What a transform gives is written in JavaScript's way, whatever the file's was. */
function returnedColumns(returns: Record<string, ColumnSpec> | undefined, source: TypedColumn[]): TypedColumn[] {
  return (returns ? declaredColumns(returns) : source).map((column) => ({ ...column, signs: '.' }));
}

async function* pagesOf(
  { typing, frames }: FramedSource,
  columns: TypedColumn[],
  typed: string,
): AsyncGenerator<TypedRecord[]> {
  const values = columnsOf(columns).map(({ type }, index) => `(${valueAsJson(storedName(index), type)})::varchar`);
  const place = ['file_row_number', FILE, LINE].map((name) => `${name}::double`);
  const query = `select ${[...place, NOTE, ...values].join(', ')} from ${readParquet(typed)} where ${PROBLEM} is null`;
  const size = groupRowsOf(frames);
  for (let first = 0; first < typing.records; first += size) {
    const page = `${query} and file_row_number between ${first} and ${first + size - 1}`;
    yield (await pageOf(typing.session, page)) as TypedRecord[];
  }
}

async function emitAll(source: FramedSource, columns: TypedColumn[], typed: string, out: JsonRecords) {
  const { session, files } = source.typing;
  const { day, reading, transform } = source.request;
  if (!transform) throw new JobError(`the transform ${reading.transform} is missing from the job's snapshot`);
  const name = reading.transform ?? '';
  const counts = { records: 0, discarded: 0, hasParts: false };
  await runTransform({
    start: { ...transform, name, columns: columnsOf(columns), files, date: day.date, params: day.params },
    pages: pagesOf(source, columns, typed),
    signal: session.signal,
    take([record, file, line, note], outcome) {
      counts.records++;
      if (!('error' in outcome) && outcome.rows.length + outcome.rejected.length === 0) counts.discarded++;
      const hasParts = !('error' in outcome) && outcome.rejected.length > 0;
      counts.hasParts ||= hasParts;
      const { message }: Note = hasParts && note ? JSON.parse(note) : {};
      emit(out, { file, line, note: { record } }, outcome, message);
    },
  });
  return counts;
}

function emit(out: JsonRecords, position: RecordPosition, outcome: Outcome, message: Note['message']): void {
  if ('error' in outcome) {
    out.writeDead(position, { stage: 'transform', type: 'transform_error', message: outcome.error.slice(0, 2000) });
    return;
  }
  for (const row of outcome.rows) {
    if (typeof row === 'string') out.write(position, Buffer.from(row), '');
    else out.writeFlat(position, row);
  }
  const earlier = new Map<string, number>();
  for (const { part, reason } of outcome.rejected) {
    const place = earlier.get(part) ?? 0;
    earlier.set(part, place + 1);
    // A date has many batches of messages, so a rank within one batch would not be unique.
    const note: Note = { ...position.note, part: true, ...(message && { message, rank: `${message.id}/${place}` }) };
    out.addDead({ ...position, note }, { stage: 'transform', type: 'rejected', message: reason }, part);
  }
}
