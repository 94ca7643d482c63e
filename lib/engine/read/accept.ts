import { copyFile, link } from 'node:fs/promises';
import { join } from 'node:path';
import type { Session } from '../session';
import { quoteName, readParquet } from '../sql';
import { numberedRecords, reportFindings } from './findings';
import type { AcceptResult, FramedSource } from './framed-source';
import { PROBLEM, storedName } from './framing/frame';
import type { ReadRequest } from './request';
import { declaredColumns, type TypedColumn } from './typing/columns';
import { typeFrames } from './typing/type-frames';
import { sqlType } from './typing/types';

const TYPED = 'rows.parquet';
const FIRST_ROWS = 2048;

/** Writes the accepted rows into the request's folder, and reports the dead ones. */
export async function accept(source: FramedSource, matched: TypedColumn[]): Promise<AcceptResult> {
  const { request, splitter, typing, frames } = source;
  const { session } = splitter;
  if (typing.records === 0) return acceptNothing(request, matched);
  const landed = untouchedParquet(source, matched);
  if (landed) return acceptAsLanded(source, matched, landed);

  const path = join(request.folder, TYPED);
  const columns = await typeFrames(typing, frames, matched, path);
  const toPin = await columnsToPin(session, [path], columns, (column) => storedName(columns.indexOf(column)));
  const passed = await session.number(`select count(*) - count(${PROBLEM}) from ${readParquet(path)}`);
  const stored = { parts: [TYPED], isAsLanded: false, hasDead: true };
  if (request.reading.transform) {
    const { transformRows } = await import('./transform.js');
    const result = await transformRows(source, columns, path);
    // With no `returns` the columns are the source's, and the transform may be the first to fill one.
    const filled = request.reading.returns
      ? []
      : result.columns.filter(({ origin, type }) => origin === 'inferred' && type);
    return { ...result, stored, toPin: [...toPin, ...filled] };
  }
  const hasFindings = passed < typing.records || splitter.decisions.fixed > 0;
  const dead = hasFindings ? await reportFindings(source, { records: numberedRecords(path), owner: request.name }) : 0;
  return {
    columns,
    stored: { ...stored, hasDead: dead > 0 },
    counts: { accepted: passed, dead, discarded: 0 },
    toPin,
  };
}

function acceptNothing({ reading }: ReadRequest, matched: TypedColumn[]): AcceptResult {
  const returned = reading.transform && reading.returns && declaredColumns(reading.returns);
  return {
    columns: returned || matched.filter(({ isUnnamed }) => !isUnnamed),
    stored: { parts: [], isAsLanded: false, hasDead: false },
    counts: { accepted: 0, dead: 0, discarded: 0 },
    toPin: [],
  };
}

/** The landed Parquet files, if they already are the accepted rows. */
function untouchedParquet(
  { request, frames: [frame, ...others] }: FramedSource,
  matched: TypedColumn[],
): string[] | undefined {
  const { checks, transform, null_values, trim } = request.reading;
  if (!frame || others.length > 0 || checks || transform || null_values || trim) return undefined;
  const isAsItIs = ({ name, type, required, fields }: TypedColumn) => {
    const field = frame.fields[fields[0] as number];
    if (!field && !type) return true;
    return !required && field?.name === name && field.type === sqlType(type);
  };
  return matched.every(isAsItIs) ? frame.parquet : undefined;
}

async function acceptAsLanded(
  { request, typing, frames }: FramedSource,
  columns: TypedColumn[],
  paths: string[],
): Promise<AcceptResult> {
  const parts = paths.map((_, index) => `${index}.parquet`);
  for (const [index, path] of paths.entries()) {
    const kept = join(request.folder, parts[index] as string);
    await link(path, kept).catch(() => copyFile(path, kept));
  }
  const withType = columns.filter(({ type }) => type);
  const toPin = await columnsToPin(typing.session, paths, withType, ({ name }) => quoteName(name));
  const counts = { accepted: typing.records, dead: 0, discarded: 0 };
  const isWhole = frames[0]?.fields.length === columns.length && columns.every(({ fields }, at) => fields[0] === at);
  const isResult = isWhole && paths.length === 1 && !!request.files[0]?.isOwn;
  return { columns, stored: { parts, isAsLanded: true, isResult, hasDead: false }, counts, toPin };
}

/** The unpinned columns that hold a value. Most show one in the first rows, and only the others are read through. */
async function columnsToPin(
  session: Session,
  paths: string[],
  columns: TypedColumn[],
  nameOf: (column: TypedColumn) => string,
) {
  const unpinned = columns.filter(({ origin }) => origin === 'inferred');
  let blank = unpinned;
  for (const limit of [`limit ${FIRST_ROWS}`, '']) {
    if (blank.length === 0) break;
    const [row] = await session.rows<{ held: bigint[] }>(
      `select [${blank.map((column) => `count(${nameOf(column)})`)}] as held from (from ${readParquet(paths)} ${limit})`,
    );
    blank = blank.filter((_, index) => !row?.held[index]);
  }
  return unpinned.filter((column) => !blank.includes(column));
}
