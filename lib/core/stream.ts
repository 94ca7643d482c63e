import type { RunSettings } from './run';
import type { JobFile } from './schema/job';
import { STREAM_DEFAULTS, type StreamSettings } from './schema/stream';

/** What a stream's workflow is given. */
export interface StreamTask extends RunSettings {
  /** Absent when the job names no models. */
  modelsEveryMs?: number | undefined;
}

export const streamSettings = (job: JobFile): StreamSettings => job.stream ?? STREAM_DEFAULTS;

/** The name of the source that has the subscription. */
export const messageSourceOf = (job: JobFile): string =>
  Object.keys(job.sources).find((name) => job.sources[name]?.subscription) ?? '';
