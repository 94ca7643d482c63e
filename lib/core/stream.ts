import type { Job } from './job';
import type { RunSettings } from './run';
import type { JobFile } from './schema/job';
import { STREAM_DEFAULTS, type StreamSettings } from './schema/stream';
import { millisecondsOf } from './schema/values';

/** What a stream's workflow is given. */
export interface StreamTask extends RunSettings {
  /** Absent when the job names no models. */
  modelsEveryMs?: number | undefined;
}

/** At most 960 batches a day, which leaves room for retries and replays under BigQuery's 1,500 changes of a table. */
export const BIGQUERY_PACE = '90s';

export const streamSettings = (job: JobFile): StreamSettings => job.stream ?? STREAM_DEFAULTS;

/** The name of the source that has the subscription. */
export const messageSourceOf = (job: JobFile): string =>
  Object.keys(job.sources).find((name) => job.sources[name]?.subscription) ?? '';

/** How long a batch gathers, and the least time between two batches, however soon they fill. */
export function paceOf(job: Job): { gatherMs: number; apartMs: number } {
  const isToBigquery = Object.values(job.outputs).some(({ target }) => target.startsWith('bigquery:'));
  const gatherMs = millisecondsOf(streamSettings(job).every ?? (isToBigquery ? BIGQUERY_PACE : '10s'));
  return { gatherMs, apartMs: isToBigquery ? gatherMs : 0 };
}
