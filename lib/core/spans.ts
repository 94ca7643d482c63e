import type { PartRange } from './modes';

/** A span is full at either size, and is then never rewritten. */
const FULL = { rows: 250_000, bytes: 64 * 2 ** 20 };
/** So many new batches are worth rewriting the open span for. */
export const BATCHES_PER_COMPACTION = 32;

/** One or more finished batches. */
export interface Piece extends PartRange {
  rows: number;
  bytes: number;
}

/** How far a date is compacted: full spans up to batch `sealed`, then an open one up to batch `merged`. */
export interface Compacted {
  sealed: number;
  merged: number;
}

/**
 * The batches to compact next, given the finished ones after `sealed` in order, and how far that brings the date.
 * A span of one piece needs no work. `isOver` says that no more batches are expected soon.
 */
export function nextSpan(
  pieces: Piece[],
  { sealed, merged }: Compacted,
  isOver: boolean,
): { span: PartRange; after: Compacted } | undefined {
  const total = { rows: 0, bytes: 0 };
  const fullAt = pieces.find(({ rows, bytes }) => {
    total.rows += rows;
    total.bytes += bytes;
    return total.rows >= FULL.rows || total.bytes >= FULL.bytes;
  });
  const fresh = pieces.filter(({ last }) => last > merged).length;
  const [first, last] = [pieces[0]?.first, (fullAt ?? pieces.at(-1))?.last];
  if (!first || !last || !(fullAt || fresh >= (isOver ? 1 : BATCHES_PER_COMPACTION))) return undefined;
  // A replay may have filled the open span early. Its files are one piece, so it is sealed whole.
  const end = Math.max(last, merged);
  return { span: { first, last: end }, after: { sealed: fullAt ? end : sealed, merged: end } };
}
