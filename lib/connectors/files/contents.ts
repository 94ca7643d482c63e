import type { Column } from '../../core/columns';
import { type PartRange, spanOf } from '../../core/modes';

export type FileFormat = 'parquet' | 'csv' | 'jsonl';

/** What a group of files has in common. */
export interface Shape {
  format: FileFormat;
  columns: Column[];
  /** Columns that are in the folder names only, as readers of partitioned Parquet expect. */
  inFolders: string[];
}

export interface DataFile {
  name: string;
  /** A key of `Contents.shapes`. */
  shape: string;
  /** The values of its shape's `inFolders`, as text. */
  values: (string | null)[];
  /** Rows that belong to no date are under "". */
  rowsByDate: Record<string, number>;
  checksum: string;
  batches?: PartRange | undefined;
}

/** The token under which a date, or some of its batches, was last committed. */
export interface CommitMarker {
  date: string;
  batches?: PartRange | undefined;
  token: number;
}

/** What one commit log holds: a date of an `append` output, or the whole of any other. */
export interface Contents {
  files: DataFile[];
  shapes: Record<string, Shape>;
  marks: CommitMarker[];
}

export const EMPTY: Contents = { files: [], shapes: {}, marks: [] };

/** No batches at all stands for the whole date. */
export const overlap = (a: PartRange | undefined, b: PartRange | undefined): boolean =>
  !a || !b || (a.first <= b.last && b.first <= a.last);

/** Of a date's marks, so many stay apart. */
const MOST_MARKS = 128;

/** The marks after a commit. A date's oldest batches share their highest token, which fences more writes but never fewer. */
export function withMark(marks: CommitMarker[], added: CommitMarker): CommitMarker[] {
  const { date, batches } = added;
  const isCovered = ({ batches: held }: CommitMarker) =>
    !batches || (held !== undefined && held.first >= batches.first && held.last <= batches.last);
  const own = [...marks.filter((mark) => mark.date === date && !isCovered(mark)), added];
  if (own.length > MOST_MARKS) {
    const oldest = own.splice(0, MOST_MARKS / 2);
    const token = Math.max(...oldest.map((mark) => mark.token));
    own.unshift({ date, batches: spanOf(oldest.map((mark) => mark.batches)), token });
  }
  return [...marks.filter((mark) => mark.date !== date), ...own];
}

export const rowsIn = (files: DataFile[]): number =>
  files.flatMap((file) => Object.values(file.rowsByDate)).reduce((sum, rows) => sum + rows, 0);
