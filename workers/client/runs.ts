import type { Runtime } from '../../activities/runtime';
import { digest } from '../../lib/core/digest';
import { detailOf } from '../../lib/core/failure-cause';
import type { Job } from '../../lib/core/job';
import { dailyDates } from '../../lib/core/owed';
import type { Params } from '../../lib/core/receipt';
import { type DateSelection, FAILURE_TYPES, limitsOf, type RunResult } from '../../lib/core/run';
import { checkSelection, selectDates } from '../../lib/pipeline/plan';
import { blankReceipt, type DateReceipt, receiptsOfRun } from '../../lib/pipeline/receipts';
import { takeSnapshot } from '../../lib/pipeline/snapshots';
import { checkLinks } from '../../lib/project/job-links';
import { openRuns, stopWorkflow, unlessEnded } from '../open-workflows';
import { withTemporal } from '../temporal';
import type { CommandWorkers } from './command-workers';
import { isServed } from './launch';
import { type Started, startWorkflow } from './started';

export interface RunOptions {
  params?: Params;
  concurrency?: number;
  /** Leave the run to `daybook up` or the cluster. The report then has no dates. */
  detach?: boolean;
  /** Skip the `after` steps of every job that the run publishes. */
  noAfter?: boolean;
}

export interface RunOutcome {
  /** No date failed, and there is no `error`. */
  ok: boolean;
  dates: DateReceipt[];
  /** What went wrong after the dates were done. */
  error: string | undefined;
}

/** The part of a workflow id that names its dates, such as `daily/2024-03-01+2` with a lookback of 2. */
function selectionId(job: Job, selection: DateSelection): string {
  if (selection.kind === 'catchup') return selection.stale ? 'catchup-stale' : 'catchup';
  if (selection.kind === 'backfill')
    return `backfill${selection.missing ? '-missing' : ''}${selection.landed ? '-landed' : ''}/${selection.from}..${selection.to}`;
  const lookback = !selection.date && job.lookback > 0 ? `+${job.lookback}` : '';
  return `daily/${selection.date ?? dailyDates(job, Date.now()).at(-1) ?? 'none'}${lookback}`;
}

/** The dates that `startRun` would run. */
export async function dryRun(runtime: Runtime, name: string, selection: DateSelection, params?: Params) {
  const job = await runtime.project.job(name, params);
  checkLinks(runtime.project, job);
  return (await selectDates(runtime, job, selection)).map((date) => blankReceipt(date, 'planned'));
}

/** Starts a daily, catchup or backfill run, or attaches to the open one. */
export async function startRun(
  runtime: Runtime,
  name: string,
  selection: DateSelection,
  { params, concurrency, detach, noAfter }: RunOptions,
  workers?: CommandWorkers,
): Promise<Started<RunOutcome>> {
  const { id: snapshot, job } = await takeSnapshot(runtime, name, params);
  checkSelection(job, selection);
  if (job.models) (await import('../../lib/models/build/validate.js')).validateModels(runtime.project, [job]);
  const { kind, ...dates } = selection;
  const paramsId = Object.keys(job.given).length > 0 ? `~${digest(job.given, 6)}` : '';
  const id = `${name}/${selectionId(job, selection)}${paramsId}`;
  return startWorkflow(
    runtime,
    {
      type: kind,
      id,
      job: name,
      // An open run that differs in this is replaced, rather than attached to.
      version: noAfter ? `${snapshot} no-after` : snapshot,
      detach,
      workers,
      summary: id.replaceAll('/', ' '),
      args: (run) => [{ job: name, snapshot, run, concurrency, noAfter, ...limitsOf(job), ...dates }],
    },
    async (result: RunResult) => ({
      ok: result.failed.length === 0 && !result.error,
      dates: await receiptsOfRun(runtime, job, result),
      error: result.error,
    }),
    (failure) => detailOf<RunResult>(failure, FAILURE_TYPES.run),
  );
}

/** Pauses, resumes or cancels each open run of a job, and returns their workflow ids. */
export async function controlRuns(runtime: Runtime, job: string, action: 'pause' | 'resume' | 'cancel') {
  runtime.project.checkHasJob(job);
  return withTemporal(runtime, async (temporal) => {
    const runs = await openRuns(temporal, job);
    const tell = (message: string) => runtime.log('info', message);
    await Promise.all(
      runs.map(({ workflowId, taskQueue }) =>
        action === 'cancel'
          ? stopWorkflow(temporal, workflowId, { isServed: () => isServed(runtime, temporal, taskQueue), tell })
          : unlessEnded(temporal.client.workflow.getHandle(workflowId).signal(action)),
      ),
    );
    return runs.map(({ workflowId }) => workflowId);
  });
}
