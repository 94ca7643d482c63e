import { digest } from '../../core/digest';
import type { LandedFile } from '../../engine/read/request';
import type { Workspace } from '../connector';

/** The rows from one value of the primary key to the next. The last range has no end. */
export interface Range {
  upTo: string | undefined;
  files: LandedFile[];
}

/** Keeps the ranges that a long read has landed, for its retries. */
export interface RangeKeeper {
  rowsPerRange: number;
  /** Puts a kept range's files in the workspace's folder. */
  restore(id: string): Promise<Range | undefined>;
  keep(id: string, range: Range): Promise<void>;
}

export type ResumableWorkspace = Workspace & { ranges?: RangeKeeper };

export interface RangedRead {
  /** All that decides its rows, so that the ranges of another read are never taken for its own. */
  identity: unknown;
  /** The key that is this many rows past `after`, if there are so many. */
  boundary(after: string | undefined, rows: number): Promise<string | undefined>;
  land(after: string | undefined, upTo: string | undefined): Promise<LandedFile[]>;
}

/** Lands a read range by range, going on from the last one that an earlier try kept. */
export async function landInRanges(keeper: RangeKeeper, read: RangedRead): Promise<LandedFile[]> {
  const files: LandedFile[] = [];
  let after: string | undefined;
  do {
    const id = digest([read.identity, after ?? null]);
    let range = await keeper.restore(id);
    if (!range) {
      const upTo = await read.boundary(after, keeper.rowsPerRange);
      range = { upTo, files: await read.land(after, upTo) };
      if (upTo !== undefined) await keeper.keep(id, range);
    }
    files.push(...range.files);
    after = range.upTo;
  } while (after !== undefined);
  return files;
}
