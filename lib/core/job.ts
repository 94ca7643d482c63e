import type { Day } from './day';
import type { RowSettings } from './job-hash';
import type { Params } from './receipt';
import type { JobFile } from './schema/job';
import type { Output } from './schema/output';

export type JobOutput = Output & { target: string };

/** A job ready to run: variables and params are filled in, and SQL files are read. */
export interface Job extends JobFile {
  name: string;
  timezone: string;
  outputs: Record<string, JobOutput>;
  /** The params that were given for this run. */
  given: Params;
  /** Names the given params that change the job's targets. It is `USUAL_VARIANT` when none does. */
  variant: string;
  /** All the params as receipts show them, with `${VAR}` unexpanded. */
  shownParams: Params;
  /** Its sources or its SQL depend on the date. */
  readsDate: boolean;
  /** Each source's compiled transform. */
  transforms: Record<string, string>;
  /** A digest of each transform's source files, by its name. A job that was restored from a snapshot has none. */
  transformSources: Record<string, string>;
  /** Changes with any edit of the sources, outputs, params or zone. */
  hash: string;
  rowSettings: RowSettings;
}

export const USUAL_VARIANT = '';

export const dayOf = (job: Job, date: string): Day => ({ date, timezone: job.timezone, params: job.params });

export const targetsOf = (job: Pick<Job, 'outputs'>): string[] =>
  Object.values(job.outputs)
    .map((output) => output.target)
    .sort();

export const upstreamOf = (job: JobFile): string[] => [
  ...new Set([...job.depends_on, ...Object.values(job.sources).flatMap((source) => source.job ?? [])]),
];

export const isStream = (job: JobFile): boolean => Object.values(job.sources).some((source) => source.subscription);

/** Such a job would read and write the same rows for every date, so only its newest date is owed. */
export const ignoresDate = (job: Job): boolean => !(job.readsDate || job.sequential || job.tracker);
