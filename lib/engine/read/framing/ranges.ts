import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { feed, LF, type Span } from './bytes';
import type { RangeTask, Recipe, ThreadResult } from './range-thread';
import type { RecordSplitter } from './record-splitter';
import type { RangeEnd, RecordStart, TextRange } from './text-range';

/** A thread takes about as long to start as framing a quarter of `rangeBytes` does. */
export const THREADS = { most: Math.min(availableParallelism(), 8), rangeBytes: 2 ** 25, leadBytes: 2 ** 18 };

/** Frames the records of one text, a range at a time. */
export interface RangeFramer {
  frame(range: TextRange): Promise<RangeEnd>;
  /** What another thread needs to frame a range in the same way. */
  recipe(): Recipe;
  /** Takes what that thread framed as its own next records, or says that it cannot. */
  adopt(result: ThreadResult): boolean;
}

interface Share {
  range: TextRange;
  /** Undefined if the thread failed. Its range is then framed here, which brings out any true error. */
  result: Promise<ThreadResult | undefined>;
}

/**
 * Frames a text, on several threads if it is large. Each thread guesses that a record starts after a line feed, which is
 * wrong inside a quoted field. So its work counts only if the records before it end at that very byte and line.
 * Gives the number of repeated headers.
 */
export async function frameInRanges(
  splitter: RecordSplitter,
  text: Span & { line: number },
  framer: RangeFramer,
): Promise<number> {
  let next: RecordStart = { offset: text.start, line: text.line };
  let repeats = 0;
  const take = (end: RangeEnd) => {
    next = end.next;
    repeats += end.repeats;
    splitter.read += end.records;
  };
  const frameHere = async (until: number) => {
    if (next.offset < until) take(await framer.frame({ from: next, until }));
  };

  // Decisions tell identical records apart by their order, which no thread knows.
  const most = splitter.decisions.isEmpty ? THREADS.most : 1;
  const count = Math.min(most, Math.floor((text.end - text.start) / THREADS.rangeBytes));
  const workers: Worker[] = [];
  try {
    const shares: Share[] = [];
    if (count > 1) {
      for (let index = 1; index < count; index++) workers.push(new Worker(require.resolve('#range-thread')));
      const answers = workers.map(answerOf);
      // The first records show the keys of JSON, which the threads must know.
      await frameHere(text.start + THREADS.leadBytes);
      const starts = await guessStarts(text, next, count, splitter.session.signal);
      for (const [index, from] of starts.entries()) {
        const range = { from, until: starts[index + 1]?.offset ?? text.end };
        const task: RangeTask = { recipe: framer.recipe(), range, path: splitter.newPath() };
        workers[index]?.postMessage(task);
        shares.push({ range, result: answers[index] as Share['result'] });
      }
    }
    for (const { range, result } of shares) {
      await frameHere(range.from.offset);
      if (next.offset !== range.from.offset || next.line !== range.from.line) continue;
      const framed = await result;
      if (framed && framer.adopt(framed)) take(framed.end);
    }
    await frameHere(text.end);
    return repeats;
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

const answerOf = (worker: Worker): Share['result'] =>
  new Promise((resolve) => {
    worker.once('message', resolve);
    for (const failure of ['error', 'exit']) worker.once(failure, () => resolve(undefined));
  });

/** The starts of the lines that cut the rest of a text into `count` like parts. */
async function guessStarts(
  { path, end }: Span,
  from: RecordStart,
  count: number,
  signal: AbortSignal | undefined,
): Promise<RecordStart[]> {
  const starts: RecordStart[] = [];
  const size = (end - from.offset) / count;
  const isDone = () => starts.length === count - 1;
  let { offset, line } = from;
  const countLines = (bytes: Buffer) => {
    for (let at = bytes.indexOf(LF) + 1; at > 0 && !isDone(); at = bytes.indexOf(LF, at) + 1) {
      line++;
      if (offset + at >= from.offset + size * (starts.length + 1)) starts.push({ offset: offset + at, line });
    }
    offset += bytes.length;
    return bytes.length;
  };
  await feed({ path, start: offset, end }, signal, countLines, isDone);
  return starts;
}
