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

/** Takes `replay` and `retry` signals in turn. Each rebuilds its dates, then the dates that this made stale. */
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

/** Runs the next plan, or else plans the next request. Either may give more to run. */
async function advance(job: string, { plans, requests, result }: ReplayState) {
  const plan = plans.shift();
  if (plan) {
    const run = await runPlan(plan, plans);
    result.runs.push(run);
    const left = new Set([...run.failed, ...run.blocked]);
    return steps.planReaders({ terms: plan.terms, dates: run.dates.filter((date) => !left.has(date)) });
  }
  const request = requests.shift() ?? { replay: undefined };
  return 'retry' in request ? steps.planRetry(job, request.retry) : steps.planReplay(job, request.replay);
}

async function runPlan(plan: Plan, later: Plan[]): Promise<RunResult> {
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
    // A stream has a plan for each batch, and one cancellation stops them all. Other requests stay queued.
    const { job } = plan.terms;
    later.splice(0, later.length, ...later.filter(({ terms }) => terms.job !== job));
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
