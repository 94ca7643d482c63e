import { statfsSync } from 'node:fs';
import { join } from 'node:path';
import { isDiskFull, JobError } from '../core/errors';

/** SQLite gives back a little room when a write fails. */
const FULL_BYTES = 2 ** 20;
const REMEDY = 'make room, and give the same command again.';

/** What to tell the user while the disk under `.daybook` is full. */
export function fullStateDisk(projectDir: string): string | undefined {
  const folder = join(projectDir, '.daybook');
  try {
    const { bavail, bsize, blocks, files, ffree } = statfsSync(folder);
    // Some network and FUSE file systems report no sizes at all.
    const isFull = (blocks > 0 && bavail * bsize < FULL_BYTES) || (files > 0 && ffree === 0);
    return isFull ? `The disk that holds ${folder} is full: ${REMEDY}` : undefined;
  } catch {
    return undefined;
  }
}

/** The remedy, if a full disk may be behind this error. SQLite often says only "disk I/O error", and Temporal less. */
export function fullDiskAdvice(projectDir: string, error: unknown): string | undefined {
  const ofState = error instanceof JobError ? undefined : fullStateDisk(projectDir);
  return ofState ?? (isDiskFull(error) ? `The disk is full: ${REMEDY}` : undefined);
}
