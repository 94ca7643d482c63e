import type { Outcome } from './transform-call';
import type { TransformContext } from './transform-types';

// What a worker and a transform's process say to each other. For each date: one `start`, any pages, and one `end`.

export interface Start extends Pick<TransformContext, 'date' | 'params'> {
  name: string;
  code: string;
  /** Where its packages resolve from. */
  folder: string;
  columns: { name: string; type: string }[];
  files: string[];
}

/** A typed record: its place among the date's, where it starts, its note, and the JSON of each column. */
export type TypedRecord = [place: number, file: number, line: number, note: string | null, ...cells: (string | null)[]];

export type Request = { start: Start } | { page: TypedRecord[] } | { end: true };

export type Reply =
  /** For the next records, in order. */
  | { outcomes: Outcome[] }
  | { failure: string; detail?: string | undefined }
  /** `busy` when the transform has left a timer, a socket or the like behind. */
  | { ended: 'idle' | 'busy' };
