import { patched, workflowInfo } from '@temporalio/workflow';
import { FAILURE_TYPES, type Plan, type RunResult } from '../lib/core/run';
import { runChild, searchableAs } from './children';
import { dateLoop } from './date-loop';
import type { PoolState } from './date-pool';
import { failure, isOwnCancellation, resultIn, wasStopped } from './failures';

/** Runs a plan as a child workflow. If that is cancelled, the job's other `queued` plans are dropped. */
export async function runPlan(plan: Plan, queued: Plan[]): Promise<RunResult> {
  const workflowId = `${workflowInfo().workflowId}/${plan.terms.job}`;
  try {
    return await runChild<typeof rebuild>('rebuild', {
      workflowId,
      staticSummary: `Rebuild ${plan.terms.job}`,
      args: [plan],
      ...searchableAs({ job: plan.terms.job }),
    });
  } catch (error) {
    const result = resultIn(error);
    if (result) return result;
    if (isOwnCancellation(error) || !wasStopped(error) || !patched('drop-cancelled-plans')) throw error;
    // A stream has a plan for each batch, so drop all of this job's plans. Other jobs' plans and requests stay.
    const { job } = plan.terms;
    queued.splice(0, queued.length, ...queued.filter(({ terms }) => terms.job !== job));
    throw failure(
      `the rebuild of ${job} was cancelled. "daybook status ${job}" shows what is left.`,
      FAILURE_TYPES.job,
    );
  }
}

/** The dates of one job that a replay has planned. */
export function rebuild(plan: Plan, carried?: PoolState): Promise<RunResult> {
  return dateLoop({ ...plan, dates: [] }, carried, async () => plan);
}
