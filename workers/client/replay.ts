import type { Runtime } from '../../activities/runtime';
import type { ReplayResult } from '../../lib/core/run';
import { type DateReceipt, receiptsOfReplay } from '../../lib/pipeline/receipts';
import { settingsDigest } from '../queues';
import type { Launch } from './launch';

export interface ReplayOutcome {
  /** Nothing went wrong, and no date was left out. */
  ok: boolean;
  /** Something went wrong, or every date was left out. A replay that left out only some is neither this nor `ok`. */
  hasFailed: boolean;
  dates: DateReceipt[];
  /** The jobs that depend on those dates. */
  rebuilt: { job: string; dates: DateReceipt[] }[];
  /** The failed dates of all these jobs. */
  failures: DateReceipt[];
  /** What went wrong after a job's dates were done. */
  errors: string[];
  /** Why dates were left out, such as that their landed input has expired. */
  problems: string[];
}

export async function replayOutcome(runtime: Runtime, job: string, result: ReplayResult): Promise<ReplayOutcome> {
  const { runs, problems } = result;
  const jobs = await receiptsOfReplay(runtime, result);
  const dates = jobs.find((it) => it.job === job)?.dates ?? [];
  const failures = jobs.flatMap((it) => it.dates.filter(({ status }) => status === 'failed'));
  const errors = runs.flatMap(({ error }) => error ?? []);
  const ok = errors.length + problems.length === 0 && runs.every(({ failed }) => failed.length === 0);
  const hasFailed = failures.length + errors.length > 0 || (dates.length === 0 && problems.length > 0);
  return { ok, hasFailed, dates, rebuilt: jobs.filter((it) => it.job !== job), failures, errors, problems };
}

/** The workflow that takes a command's `replay` or `retry`. Commands that come while it is open share it. */
export const replayLaunch = (
  runtime: Runtime,
  job: string,
  signal: NonNullable<Launch['signal']>,
  detach: boolean | undefined,
): Launch => ({
  type: 'replay',
  id: `${job}/replay-${settingsDigest(runtime, job)}`,
  job,
  version: '',
  detach,
  summary: `${job} replay`,
  args: () => [{ job }],
  signal,
});
