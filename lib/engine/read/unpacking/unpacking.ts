import { JobError } from '../../../core/errors';
import type { LandedFile } from '../request';

export interface Unpacking {
  /** A new scratch file's path. */
  newPath(): string;
  signal: AbortSignal | undefined;
}

export const damaged = ({ name }: LandedFile, kind: string, reason: string): JobError =>
  new JobError(`${name} is a cut-off or damaged ${kind} file (${reason}). Have it sent again.`);

/** Whether an error is about this machine or this run, and not about the file's content. */
export const isFromOutside = (error: unknown, { signal }: Unpacking): boolean =>
  Boolean(signal?.aborted || (error as NodeJS.ErrnoException | undefined)?.syscall);
