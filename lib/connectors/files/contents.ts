import type { Column } from '../../core/columns';
import type { PartRange } from '../../core/modes';
import type { Marker } from '../../storage/commit-markers';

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
  /** The name that it would have had but for `withFreshNames`. */
  usualName?: string;
  /** A key of `Contents.shapes`. */
  shape: string;
  /** The values of its shape's `inFolders`, as text. */
  values: (string | null)[];
  /** Rows that belong to no date are under "". */
  rowsByDate: Record<string, number>;
  checksum: string;
  batches?: PartRange | undefined;
}

/** What one commit log holds: a date of an `append` output, or the whole of any other. */
export interface Contents {
  files: DataFile[];
  shapes: Record<string, Shape>;
  marks: (Marker & { date: string })[];
}

export const EMPTY: Contents = { files: [], shapes: {}, marks: [] };

export const rowsIn = (files: DataFile[]): number =>
  files.flatMap((file) => Object.values(file.rowsByDate)).reduce((sum, rows) => sum + rows, 0);
