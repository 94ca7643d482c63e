import { copyFile, link } from 'node:fs/promises';
import { join } from 'node:path';
import type { SourceReceipt } from '../../core/receipt';
import type { Session } from '../session';
import { quoteName, readParquet } from '../sql';
import { placed, report } from './findings';
import { type Frame, PROBLEM, storedName } from './framing/frame';
import type { RecordSplitter } from './framing/framing';
import type { Accepted, ReadRequest } from './request';
import { declaredTargets, type TypedColumn } from './typing/columns';
import { type Typing, typeFrames } from './typing/step';
import { sqlType } from './typing/types';

const TYPED = 'rows.parquet';
const FIRST_ROWS = 2048;

/** A source whose files have been framed. */
export interface Framed {
  request: ReadRequest;
  framing: RecordSplitter;
  typing: Typing;
  frames: Frame[];
}

export interface Acceptance {
  /** The columns of the accepted rows, which are the transform's if there is one. */
  columns: TypedColumn[];
  stored: Pick<Accepted, 'parts' | 'isAsLanded' | 'isResult' | 'hasDead'>;
  counts: Pick<SourceReceipt, 'accepted' | 'dead' | 'discarded' | 'rejected'>;
  /** The source's columns that held their first value. */
  learnt: TypedColumn[];
  /** Names in the transform's rows that are no column. */
  leftOut?: string[];
}

/** Writes the accepted rows into the request's folder, and reports the dead ones. */
export async function accept(framed: Framed, targets: TypedColumn[]): Promise<Acceptance> {
  const { request, framing, typing, frames } = framed;
  const { session } = framing;
  if (typing.records === 0) return acceptNothing(request, targets);
  const landed = untouchedParquet(framed, targets);
  if (landed) return acceptAsLanded(framed, targets, landed);

  const path = join(request.folder, TYPED);
  const columns = await typeFrames(typing, frames, targets, path);
  const learnt = await holdingValues(session, [path], columns, (column) => storedName(columns.indexOf(column)));
  const passed = await session.number(`select count(*) - count(${PROBLEM}) from ${readParquet(path)}`);
  const stored = { parts: [TYPED], isAsLanded: false, hasDead: true };
  if (request.reading.transform) {
    const { transformRows } = await import('./transform.js');
    const result = await transformRows(framed, columns, path);
    // With no `returns` the columns are the source's, and the transform may be the first to fill one.
    const filled = request.reading.returns
      ? []
      : result.columns.filter(({ origin, type }) => origin === 'inferred' && type);
    return { ...result, stored, learnt: [...learnt, ...filled] };
  }
  const hasFindings = passed < typing.records || framing.decisions.fixed > 0;
  const dead = hasFindings ? await report(framed, { records: placed(path), owner: request.name }) : 0;
  return {
    columns,
    stored: { ...stored, hasDead: dead > 0 },
    counts: { accepted: passed, dead, discarded: 0 },
    learnt,
  };
}

function acceptNothing({ reading }: ReadRequest, targets: TypedColumn[]): Acceptance {
  const returned = reading.transform && reading.returns && declaredTargets(reading.returns);
  return {
    columns: returned || targets.filter(({ isUnnamed }) => !isUnnamed),
    stored: { parts: [], isAsLanded: false, hasDead: false },
    counts: { accepted: 0, dead: 0, discarded: 0 },
    learnt: [],
  };
}

/** The landed Parquet files, if they already are the accepted rows. */
function untouchedParquet(
  { request, frames: [frame, ...others] }: Framed,
  targets: TypedColumn[],
): string[] | undefined {
  const { checks, transform, null_values, trim } = request.reading;
  if (!frame || others.length > 0 || checks || transform || null_values || trim) return undefined;
  const isAsItIs = ({ name, type, required, fields }: TypedColumn) => {
    const field = frame.fields[fields[0] as number];
    if (!field && !type) return true;
    return !required && field?.name === name && field.type === sqlType(type);
  };
  return targets.every(isAsItIs) ? frame.parquet : undefined;
}

async function acceptAsLanded(
  { request, typing, frames }: Framed,
  columns: TypedColumn[],
  paths: string[],
): Promise<Acceptance> {
  const parts = paths.map((_, index) => `${index}.parquet`);
  for (const [index, path] of paths.entries()) {
    const kept = join(request.folder, parts[index] as string);
    await link(path, kept).catch(() => copyFile(path, kept));
  }
  const learnt = await holdingValues(
    typing.session,
    paths,
    columns.filter(({ type }) => type),
    ({ name }) => quoteName(name),
  );
  const counts = { accepted: typing.records, dead: 0, discarded: 0 };
  const isWhole = frames[0]?.fields.length === columns.length && columns.every(({ fields }, at) => fields[0] === at);
  const isResult = isWhole && paths.length === 1 && !!request.files[0]?.isOwn;
  return { columns, stored: { parts, isAsLanded: true, isResult, hasDead: false }, counts, learnt };
}

/** The unpinned columns that hold a value. Most show one in the first rows, and only the others are read through. */
async function holdingValues(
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
