import type { Runtime } from '../../activities/runtime';
import { digest } from '../../lib/core/digest';
import { JobError, messageOf } from '../../lib/core/errors';
import { dailyDates } from '../../lib/core/owed';
import type { Params } from '../../lib/core/receipt';
import { type DateSelection, FAILURE_TYPES, limitsOf, type ReplayResult, type RunResult } from '../../lib/core/run';
import { checkSelection } from '../../lib/pipeline/plan';
import { storeFixes } from '../../lib/pipeline/replay';
import { type JobVersion, takeSnapshot } from '../../lib/pipeline/snapshots';
import type { Fix } from '../../lib/project/fixes-file';
import { settingsDigest } from '../queues';
import { type Launched, launch } from './launch';

export interface RunOptions {
  params?: Params | undefined;
  concurrency?: number | undefined;
  detach?: boolean | undefined;
}

function nameOf({ job }: JobVersion, selection: DateSelection): string {
  if (selection.kind === 'daily') return `daily/${selection.date ?? dailyDates(job, Date.now()).at(-1) ?? 'none'}`;
  if (selection.kind === 'catchup') return selection.stale ? 'catchup-stale' : 'catchup';
  return `backfill${selection.missing ? '-missing' : ''}/${selection.from}..${selection.to}`;
}

/** The failure under Temporal's wrappers. */
function causeOf(error: unknown): { name?: string; type?: string; details?: unknown[] } {
  const { cause } = error as Error;
  return cause && (error as Error).name !== 'ApplicationFailure' ? causeOf(cause) : (error as Error);
}

/** A workflow that failed, in its own words. */
export function explainFailure(error: unknown): Error {
  if ((error as Error).name !== 'WorkflowFailedError') return error as Error;
  const cause = causeOf(error);
  const wasStopped = cause.name === 'CancelledFailure' || cause.name === 'TerminatedFailure';
  return new JobError(
    wasStopped
      ? 'the run was cancelled. What it finished stays; "daybook status" shows what is left.'
      : messageOf(cause),
  );
}

/** Starts a daily, catchup or backfill run, or attaches to the open one. Its result names the dates that failed. */
export async function startRun(
  runtime: Runtime,
  name: string,
  selection: DateSelection,
  options: RunOptions,
): Promise<Launched<RunResult> & JobVersion> {
  const version = await takeSnapshot(runtime, name, options.params);
  checkSelection(version.job, selection);
  if (version.job.models)
    (await import('../../lib/models/build/validate.js')).validateModels(runtime.project, [version.job]);
  const { kind, ...dates } = selection;
  const { given } = version.job;
  const lookback =
    selection.kind === 'daily' && !selection.date && version.job.lookback > 0 ? `+${version.job.lookback}` : '';
  const id = `${name}/${nameOf(version, selection)}${lookback}${Object.keys(given).length > 0 ? `~${digest(given, 6)}` : ''}`;
  const launched = await launch<RunResult>(runtime, {
    type: kind,
    id,
    job: name,
    version: version.id,
    detach: options.detach,
    summary: id.replaceAll('/', ' '),
    args: (run) => [
      { job: name, snapshot: version.id, run, concurrency: options.concurrency, ...limitsOf(version.job), ...dates },
    ],
  });
  const result = () =>
    launched.result().catch((error) => {
      const cause = causeOf(error);
      if (cause.type !== FAILURE_TYPES.run) throw explainFailure(error);
      return cause.details?.[0] as RunResult;
    });
  return { ...launched, ...version, result };
}

/** Stores fixes. Replay rebuilds whole dates, so one id of each date is enough to signal. */
async function idsToSignal(runtime: Runtime, job: string, fixes: Fix[]): Promise<string[]> {
  const letters = await storeFixes(runtime, job, fixes);
  return [...new Map(letters.map(({ date, batch, id }) => [`${date} ${batch}`, id])).values()];
}

/** Signals a replay of the dates of these fixes, or of all the open letters, starting its workflow if need be. */
export async function startReplay(
  runtime: Runtime,
  job: string,
  { fixes, detach }: { fixes?: Fix[] | undefined; detach?: boolean | undefined },
): Promise<Launched<ReplayResult>> {
  await takeSnapshot(runtime, job);
  const ids = fixes && (await idsToSignal(runtime, job, fixes));
  const launched = await launch<ReplayResult>(runtime, {
    type: 'replay',
    job,
    version: '',
    detach,
    summary: `${job} replay`,
    id: `${job}/replay-${settingsDigest(runtime, job)}`,
    args: () => [{ job }],
    signal: { name: 'replay', args: [{ ids }] },
  });
  return { ...launched, result: () => launched.result().catch((error) => Promise.reject(explainFailure(error))) };
}
