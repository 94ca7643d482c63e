import { sameName } from './columns';
import type { Day } from './day';
import type { RowSettings } from './job-hash';
import { BATCH_COLUMN, DATE_COLUMN, HOUR_COLUMN } from './modes';
import type { Params } from './receipt';
import type { JobFile } from './schema/job';
import type { Output } from './schema/output';

/** `hoursIn` is the zone of an hourly job. A `file` output has its job's `periods`, by which its name is filled in. */
export type JobOutput = Output & { target: string; hoursIn?: string; periods?: Pick<Day, 'period' | 'timezone'> };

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

/** Undefined unless a source has both `initial` and a `date_column`. */
export function firstLoadOf({ start_date: date, sources, outputs }: JobFile): Day['start'] {
  if (!date || !Object.values(sources).some(({ initial, date_column }) => initial && date_column)) return undefined;
  return { date, isKeyed: Object.values(outputs).every(({ key }) => key?.length) };
}

export const dayOf = (job: Job, date: string): Day => ({
  date,
  period: job.period,
  timezone: job.timezone,
  params: job.params,
  start: firstLoadOf(job),
});

export const targetsOf = (job: Pick<Job, 'outputs'>): string[] =>
  Object.values(job.outputs)
    .map((output) => output.target)
    .sort();

/** The other jobs that it reads or waits for. */
export function upstreamOf(job: JobFile & { name: string }): string[] {
  const read = Object.values(job.sources).flatMap((source) => source.job ?? []);
  return [...new Set([...job.depends_on, ...read.filter((name) => name !== job.name)])];
}

/** Whether Daybook adds this column to each of the job's rows. */
export const isStamp = ({ period }: JobFile, column: string): boolean =>
  (period === 'hour' ? [DATE_COLUMN, HOUR_COLUMN, BATCH_COLUMN] : [DATE_COLUMN]).some((name) => sameName(name, column));

export const isStream = (job: JobFile): boolean => Object.values(job.sources).some((source) => source.subscription);

/** Such a job would read and write the same rows for every date, so only its newest date is owed. */
export const ignoresDate = (job: Job): boolean => !(job.readsDate || job.sequential || job.tracker);
