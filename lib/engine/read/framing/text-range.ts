import { checkRecordSize, feed, type Span } from './bytes';

/** The byte and the line at which a record starts. */
export interface RecordStart {
  offset: number;
  line: number;
}

/** The records that start at `from` or later, and before the byte `until`. The last may run on past it. */
export interface TextRange {
  from: RecordStart;
  until: number;
}

/** What a range held, and where the record after it starts. */
export interface RangeEnd {
  next: RecordStart;
  records: number;
  /** Lines that repeated the header. */
  repeats: number;
}

/** The text that holds a file's records, with the file's name and its place in the request. */
export interface TextFile extends Span {
  name: string;
  index: number;
  /** When false, each record must be checked for invalid bytes. */
  isClean: boolean;
}

/**
 * Shows a range to `take`, a chunk at a time. `take` frames the whole records that start before `stop`, moves `position`
 * on by their lines, and says where they end.
 */
export async function feedRange(
  file: TextFile,
  { from, until }: TextRange,
  signal: AbortSignal | undefined,
  take: (bytes: Buffer, stop: number, isLast: boolean, position: { file: number; line: number }) => number,
): Promise<RecordStart> {
  const position = { file: file.index, line: from.line };
  let { offset } = from;
  const isDone = () => offset >= until;
  const takeChunk = (bytes: Buffer, isLast: boolean) => {
    const done = take(bytes, Math.min(bytes.length, until - offset), isLast, position);
    offset += done;
    if (!isDone()) checkRecordSize(bytes.length - done - 2, file.name, position.line);
    return done;
  };
  await feed({ ...file, start: offset }, signal, takeChunk, isDone);
  return { offset, line: position.line };
}
