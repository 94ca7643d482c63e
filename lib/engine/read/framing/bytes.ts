import { closeSync, openSync, read, readSync, statSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { promisify } from 'node:util';
import { JobError } from '../../../core/errors';
import { LIMITS } from '../../../core/limits';

export const TAB = 0x09;
export const LF = 0x0a;
export const CR = 0x0d;
export const SPACE = 0x20;
export const QUOTE = 0x22;

const CHUNK_BYTES = 2 ** 20;
const SMALL_BYTES = 2 ** 16;

/** A stretch of a file. */
export interface Span {
  path: string;
  start: number;
  end: number;
}

export const wholeFile = (path: string): Span => ({ path, start: 0, end: statSync(path).size });

/**
 * Reads from an open file. A trip through Node's thread pool costs ten times as much as a small read, and a source may
 * have thousands of files, so a small read is made at once. Other work still gets a turn before it.
 */
async function readInto(file: number, bytes: Buffer, at: number, count: number, position: number): Promise<number> {
  if (count > SMALL_BYTES) return (await promisify(read)(file, bytes, at, count, position)).bytesRead;
  await setImmediate();
  return readSync(file, bytes, at, count, position);
}

/** At most `count` bytes from the start of a span. */
export async function firstBytes({ path, start, end }: Span, count: number): Promise<Buffer> {
  const file = openSync(path, 'r');
  try {
    const bytes = Buffer.allocUnsafe(Math.min(count, end - start));
    return bytes.subarray(0, await readInto(file, bytes, 0, bytes.length, start));
  } finally {
    closeSync(file);
  }
}

/**
 * Shows a span to `take`, a chunk at a time. `take` says how many bytes it is done with; the rest
 * come again at the start of the next chunk. It ends early once `isDone`.
 */
export async function feed(
  { path, start, end }: Span,
  signal: AbortSignal | undefined,
  take: (bytes: Buffer, isLast: boolean) => number,
  isDone = () => false,
): Promise<void> {
  const file = openSync(path, 'r');
  try {
    let bytes = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - start));
    for (let position = start, held = 0, isLast = false; !isLast && !isDone(); ) {
      signal?.throwIfAborted();
      if (2 * held > bytes.length) bytes = Buffer.concat([bytes], 2 * bytes.length);
      const bytesRead = await readInto(file, bytes, held, Math.min(bytes.length - held, end - position), position);
      position += bytesRead;
      held += bytesRead;
      isLast = position >= end || bytesRead === 0;
      const done = take(bytes.subarray(0, held), isLast);
      bytes.copyWithin(0, done, held);
      held -= done;
    }
  } finally {
    closeSync(file);
  }
}

/** Where the line that holds `from` ends: at LF, at CR, or with the bytes. */
export function lineEnd(bytes: Buffer, from: number): number {
  let at = from;
  while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR) at++;
  return at;
}

/** Where the next line starts, given where one ends. */
export const afterLineEnd = (bytes: Buffer, end: number): number =>
  Math.min(bytes.length, end + (bytes[end] === CR && bytes[end + 1] === LF ? 2 : 1));

/** Whether a line that seems to end here might go on, or end in CRLF, once more bytes come. */
export const isCutShort = (bytes: Buffer, end: number, isLast: boolean): boolean => !isLast && end >= bytes.length - 1;

export function countLineEnds(bytes: Buffer, start: number, end: number): number {
  let count = 0;
  for (let at = start; at < end; at++) if (bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF)) count++;
  return count;
}

export function checkRecordSize(size: number, file: string, line?: number): void {
  if (size <= LIMITS.recordBytes) return;
  throw new JobError(
    `${file}${line ? `:${line}` : ''}: a record is over the record size limit of ${LIMITS.recordBytes / 2 ** 20} MiB. ` +
      'Check the format, or split it into smaller records. If it is a JSON document that holds the records, set `records`.',
  );
}

export const tooManyColumns = (file: string): JobError =>
  new JobError(`${file} has more columns than the limit of ${LIMITS.columns}. Check the format, or split it.`);

export function checkColumnCount(count: number, file: string): void {
  if (count > LIMITS.columns) throw tooManyColumns(file);
}
