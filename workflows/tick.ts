import {
  type ChildWorkflowHandle,
  condition,
  ParentClosePolicy,
  startChild,
  type Workflow,
  workflowInfo,
} from '@temporalio/workflow';
import { FAILURE_TYPES } from '../lib/core/run';
import { sendAlerts } from './alerts';
import type { CatchupRequest } from './catchup';
import { searchableAs } from './children';
import type { DailyRequest } from './daily';
import { describeFailure, failure, resultIn, wasStopped } from './failures';
import { steps } from './steps';

export interface TickRequest {
  job: string;
  /** What the ids of the job's workflows start with. */
  ids: string;
}

const SHORTEST_WAIT_MS = 10_000;

/** What a schedule starts: the daily run, then a catchup. Neither starts if it is open, or delays the next tick. */
export async function tick({ job, ids }: TickRequest): Promise<void> {
  const plan = await steps.planTick({ job, scheduled: scheduledTime() }).catch((error) => alertAndFail(job, error));
  if (!plan) return;
  const request = { job, snapshot: plan.snapshot, changedOnly: true, ...plan.limits };

  const daily = await startUnlessOpen('daily', `${ids}scheduled-daily/${plan.date}`, { ...request, at: plan.at });
  const error = daily && (await errorWithin(daily, Math.max(plan.untilNextMs, SHORTEST_WAIT_MS)));
  if (wasStopped(error)) return;
  await startUnlessOpen('catchup', `${ids}scheduled-catchup`, { ...request, at: plan.latest });

  // A run that has a result has sent its own alerts.
  if (error && resultIn(error)) throw failure(describeFailure(error).message, FAILURE_TYPES.job);
  if (error) await alertAndFail(job, error);
}

/** When the tick was due, which after downtime is long ago. For a tick started by hand, the current time. */
function scheduledTime(): number {
  const due = workflowInfo().typedSearchAttributes.get({ name: 'TemporalScheduledStartTime', type: 'DATETIME' });
  return due?.getTime() ?? Date.now();
}

/** Starts a run that may outlive the tick, unless the last one with that id is still open. */
async function startUnlessOpen(type: string, workflowId: string, request: DailyRequest | CatchupRequest) {
  try {
    return await startChild<Workflow>(type, {
      workflowId,
      args: [request],
      parentClosePolicy: ParentClosePolicy.ABANDON,
      staticSummary: `${request.job} ${type}, on schedule`,
      ...searchableAs({ job: request.job }),
    });
  } catch (error) {
    if ((error as Error).name === 'WorkflowExecutionAlreadyStartedError') return undefined;
    throw error;
  }
}

/** Waits for a run to end, but no longer than `ms`: it may itself be waiting for input. */
async function errorWithin(run: ChildWorkflowHandle<Workflow>, ms: number): Promise<unknown> {
  const endings: unknown[] = [];
  run.result().then(
    () => endings.push(undefined),
    (error) => endings.push(error),
  );
  await condition(() => endings.length > 0, ms);
  return endings[0];
}

async function alertAndFail(job: string, error: unknown): Promise<never> {
  const { message, kind } = describeFailure(error);
  if (kind === 'cancelled') throw error;
  await sendAlerts({ job, error: `its schedule fired, but it could not run: ${message}` });
  throw failure(message, FAILURE_TYPES[kind]);
}
