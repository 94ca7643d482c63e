import { condition, continueAsNew, patched, setCurrentDetails, setHandler, workflowInfo } from '@temporalio/workflow';
import { FAILURE_TYPES, type Plan, type ReplayRequest, type ReplayResult, type RunResult } from '../lib/core/run';
import { runChild } from './children';
import { dateLoop } from './date-loop';
import type { PoolState } from './date-pool';
import { describeFailure, failure, isOwnCancellation, resultIn, wasStopped } from './failures';
import { replaySignal, resultQuery, retrySignal } from './signals';
import { steps } from './steps';

export interface ReplayOptions {
  job: string;
  /** Wait for more signals rather than end when those received are done. */
  stayOpen?: boolean;
}

interface ReplayState {
  requests: ({ replay: ReplayRequest | undefined } | { retry: { date: string } | undefined })[];
  plans: Plan[];
  result: ReplayResult;
}

/** Handles `replay` and `retry` signals one at a time. Each rebuilds its dates, then the downstream dates gone stale. */
export async function replay(options: ReplayOptions, carried?: ReplayState): Promise<ReplayResult> {
  const state = carried ?? { requests: [], plans: [], result: { runs: [], problems: [] } };
  const { requests, plans } = state;
  setHandler(replaySignal, (request) => void requests.push({ replay: request }));
  setHandler(retrySignal, (request) => void requests.push({ retry: request }));
  setHandler(resultQuery, () => state.result);

  const hasWork = () => requests.length + plans.length > 0;
  while (hasWork() || options.stayOpen) {
    await condition(hasWork);
    if (options.stayOpen && plans.length === 0) state.result = { runs: [], problems: [] };
    try {
      const next = await advance(options.job, state);
      plans.push(...next.plans);
      state.result.problems.push(...next.left);
    } catch (error) {
      if (isOwnCancellation(error)) throw error;
      state.result.problems.push(describeFailure(error).message);
    }
    setCurrentDetails(state.result.problems.slice(0, 5).join('\n\n'));
    if (workflowInfo().continueAsNewSuggested) return continueAsNew<typeof replay>(options, state);
  }
  return state.result;
}

/** Runs the next plan, or else plans the next request. Gives the plans that follow, and what cannot be rebuilt. */
async function advance(job: string, { plans, requests, result }: ReplayState) {
  const plan = plans.shift();
  if (plan) {
    const run = await runPlan(plan, plans);
    result.runs.push(run);
    const unfinished = new Set([...run.failed, ...run.blocked]);
    return steps.planReaders({ terms: plan.terms, dates: run.dates.filter((date) => !unfinished.has(date)) });
  }
  const request = requests.shift() ?? { replay: undefined };
  return 'retry' in request ? steps.planRetry(job, request.retry) : steps.planReplay(job, request.replay);
}

async function runPlan(plan: Plan, queued: Plan[]): Promise<RunResult> {
  const workflowId = `${workflowInfo().workflowId}/${plan.terms.job}`;
  try {
    return await runChild<typeof rebuild>('rebuild', {
      workflowId,
      staticSummary: `Rebuild ${plan.terms.job}`,
      args: [plan],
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
