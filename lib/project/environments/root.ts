import { isAbsolute, posix } from 'node:path';
import type { JobFile } from '../../core/schema/job';
import type { Output } from '../../core/schema/output';
import { isUrl } from '../targets';

/** Stands for a leading `..`, which would lead out of the root. */
const PARENT = '_parent';

export const isProjectFolder = (root = '.'): boolean => /^\.\/?$/.test(posix.normalize(root));

/** Where an environment writes a path. Under the root `.` it stays just as written, since ledgers store it. */
export function underRoot(root: string | undefined, path: string): string {
  if (root === undefined || isProjectFolder(root) || isAbsolute(path) || isUrl(path) || /^file:\//.test(path))
    return path;
  const steps = posix.normalize(path).split('/');
  return posix.join(root, steps.map((step) => (step === '..' ? PARENT : step)).join('/'));
}

/** Moves, in place, all that a job writes on this machine under the root. */
export function moveUnderRoot(job: Pick<JobFile, 'outputs' | 'dlq' | 'tracker'>, root: string | undefined): void {
  const places: (Partial<Output> | undefined)[] = [...Object.values(job.outputs), job.dlq, job.tracker];
  for (const place of places) {
    // With a connection, a relative path is on its server. An Iceberg path's connection serves only buckets.
    if (!place || (place.connection && place.format !== 'iceberg')) continue;
    for (const key of ['path', 'file'] as const) if (place[key]) place[key] = underRoot(root, place[key]);
  }
}
