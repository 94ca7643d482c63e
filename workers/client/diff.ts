import { UsageError } from '../../lib/core/errors';
import { isStream } from '../../lib/core/job';
import type { Params } from '../../lib/core/receipt';
import { diffDates, type JobDiff } from '../../lib/pipeline/diff';
import { checkSelection } from '../../lib/pipeline/plan';
import { unsavedSnapshot } from '../../lib/pipeline/snapshots';
import type { ProjectContext } from '../../lib/project/context';

export interface DiffRequest {
  from: string;
  to: string;
  /** The columns that identify a row, in outputs that have no `key` of their own. */
  key?: string[];
  /** How many rows of each kind to show, for each date and output. */
  limit?: number;
  params?: Params;
}

export const DIFF_SAMPLES = { usual: 5, most: 1000 };

/** What `backfill --landed` would change, with the job as it is on disk. */
export async function diffJob(context: ProjectContext, name: string, request: DiffRequest): Promise<JobDiff> {
  const { from, to, key, limit = DIFF_SAMPLES.usual, params } = request;
  if (!Number.isInteger(limit) || limit < 0 || limit > DIFF_SAMPLES.most)
    throw new UsageError(`limit must be a whole number from 0 to ${DIFF_SAMPLES.most}.`);
  const version = await unsavedSnapshot(context, name, params);
  if (isStream(version.job))
    throw new UsageError(`${name} is a stream, which diff does not support. Try the edit with "daybook test ${name}".`);
  const dates = checkSelection(version.job, { kind: 'backfill', from, to }) ?? [];
  return diffDates(context, version, dates, { key: key?.length ? key : undefined, limit });
}
