import type { Mode } from './modes';
import type { Output } from './schema/output';

/** The start of the period that brought a version, and of the one that ended it. */
export const VALID_FROM = 'valid_from';
export const VALID_TO = 'valid_to';

/** Whether later dates take over or end the rows of earlier ones, by key. */
export const isKeyed = (mode: Mode): boolean => mode === 'merge' || mode === 'history';

/** Whether each change to the target is worked out by Daybook, as a revision, rather than by the destination. */
export const isRevised = (output: Pick<Output, 'mode' | 'delete'>): boolean =>
  output.mode === 'history' || output.delete !== undefined;

/** An output as its destination sees it: a history is a merged table with one row for each version. */
export const asStored = <O extends Output>(output: O): O =>
  output.mode === 'history' ? { ...output, mode: 'merge', key: [...(output.key ?? []), VALID_FROM] } : output;

/** `limit` is a count, or a share such as "5%". */
export function isTooManyDeleted(deleted: number, total: number, limit: number | string | undefined): boolean {
  if (limit === undefined) return deleted > 10 && deleted * 5 > total;
  return typeof limit === 'number' ? deleted > limit : deleted * 100 > Number.parseFloat(limit) * total;
}

/** Revisions of a target are numbered upwards. Following the clock keeps a rebuilt target from using a number twice. */
export const revisionAfter = (base: number): number =>
  Math.max(base + 1, Date.now() * 1000) + Math.floor(Math.random() * 1000);
