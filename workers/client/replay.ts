import type { Runtime } from '../../activities/runtime';
import type { ReplayResult } from '../../lib/core/run';
import { type DateReceipt, receiptsOfReplay } from '../../lib/pipeline/receipts';
import { storeFixes } from '../../lib/pipeline/replay';
import { takeSnapshot } from '../../lib/pipeline/snapshots';
import type { Fix } from '../../lib/project/fixes-file';
import { settingsDigest } from '../queues';
import { type Started, startWorkflow } from './started';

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

/** Stores the fixes and replays their dates. With no fixes, it replays every date that has an open dead letter. */
export async function startReplay(
  runtime: Runtime,
  job: string,
  { fixes, detach }: { fixes?: Fix[]; detach?: boolean },
): Promise<Started<ReplayOutcome>> {
  await takeSnapshot(runtime, job);
  const letters = fixes && (await storeFixes(runtime, job, fixes));
  // A replay rebuilds a whole date or batch, so the signal needs only one letter of each.
  const ids = letters && [...new Map(letters.map(({ date, batch, id }) => [`${date} ${batch}`, id])).values()];
  return startWorkflow(
    runtime,
    {
      type: 'replay',
      id: `${job}/replay-${settingsDigest(runtime, job)}`,
      job,
      version: '',
      detach,
      summary: `${job} replay`,
      args: () => [{ job }],
      signal: { name: 'replay', args: [{ ids }] },
    },
    (result: ReplayResult) => replayOutcome(runtime, job, result),
  );
}
