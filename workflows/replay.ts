import { condition, continueAsNew, patched, setCurrentDetails, setHandler, workflowInfo } from '@temporalio/workflow';
import { type LetterListing, mistakeInReplay, mistakeInRetry, summarized } from '../lib/core/repair';
import {
  FAILURE_TYPES,
  inheritingNoAfter,
  type Plan,
  type ReplayRequest,
  type ReplayResult,
  type RetryRequest,
} from '../lib/core/run';
import { replayDetails } from './details';
import { describeFailure, failure, isOwnCancellation } from './failures';
import { runPlan } from './rebuild';
import * as messages from './signals';
import { steps } from './steps';

export interface ReplayOptions {
  job: string;
  /** Wait for more requests rather than end when those received are done. */
  stayOpen?: boolean;
}

type Request = { replay: ReplayRequest | undefined } | { retry: RetryRequest | undefined };

interface ReplayState {
  requests: Request[];
  plans: Plan[];
  /** Of the latest request if the workflow stays open, and otherwise of all. */
  result: ReplayResult;
  /** The letters that the request under way chose, to be looked at when its plans are done. */
  chosen?: Parameters<typeof steps.reviewReplay>[1] | undefined;
  listing?: LetterListing | undefined;
}

const mistakeIn = (request: Request) =>
  'retry' in request ? mistakeInRetry(request.retry) : mistakeInReplay(request.replay);

/** Takes `replay` and `retry` one at a time. Each rebuilds its dates, then the downstream dates gone stale. */
export async function replay(options: ReplayOptions, carried?: ReplayState): Promise<ReplayResult> {
  const state = carried ?? { requests: [], plans: [], result: { runs: [], problems: [] } };
  const { requests, plans } = state;
  const answers = listen(state);
  const hasWork = () => requests.length + plans.length > 0;
  // An Update's caller is waiting on this run, so the history may grow until it is answered.
  const needsNewHistory = () => workflowInfo().continueAsNewSuggested && answers.size === 0;

  let request: Request | undefined;
  while (hasWork() || options.stayOpen) {
    const listed = state.listing;
    setCurrentDetails(replayDetails(state.result.summary, listed));
    await condition(() => hasWork() || state.listing !== listed);
    if (hasWork()) {
      if (plans.length === 0) request = takeRequest(state, options);
      await noting(state, () => advance(options.job, state, request));
      if (plans.length === 0) {
        if (options.stayOpen || answers.has(request)) await noting(state, () => review(options.job, state));
        state.result = summarized(state.result);
        const answer = answers.get(request);
        answer?.(state.result);
        if (answer) await condition(() => !answers.has(request));
      }
    }
    if (needsNewHistory()) return continueAsNew<typeof replay>(options, state);
  }
  return state.result;
}

/** Sets the handlers. Gives the Updates that are waiting, each with the function that answers it. */
function listen(state: ReplayState) {
  const answers = new Map<Request | undefined, (result: ReplayResult) => void>();
  async function answer(request: Request): Promise<ReplayResult> {
    let answered: ReplayResult | undefined;
    answers.set(request, (result) => (answered = result));
    state.requests.push(request);
    await condition(() => answered !== undefined);
    answers.delete(request);
    return answered as ReplayResult;
  }
  function check(request: Request): void {
    const mistake = mistakeIn(request);
    if (mistake) throw failure(mistake, FAILURE_TYPES.job);
  }
  setHandler(messages.replaySignal, (replay) => void state.requests.push({ replay }));
  setHandler(messages.retrySignal, (retry) => void state.requests.push({ retry }));
  setHandler(messages.replayUpdate, (replay) => answer({ replay }), { validator: (replay) => check({ replay }) });
  setHandler(messages.retryUpdate, (retry) => answer({ retry }), { validator: (retry) => check({ retry }) });
  setHandler(messages.lettersChangedSignal, (listing) => {
    if (Array.isArray(listing?.letters)) state.listing = listing;
  });
  setHandler(messages.resultQuery, () => state.result);
  setHandler(messages.lettersQuery, () => state.listing ?? { open: 0, letters: [] });
  return answers;
}

function takeRequest(state: ReplayState, { stayOpen }: ReplayOptions): Request | undefined {
  const { runs, problems } = stayOpen ? { runs: [], problems: [] } : state.result;
  state.result = { runs: [...runs], problems: [...problems] };
  state.chosen = undefined;
  return state.requests.shift();
}

/** What goes wrong with a request goes in its result, and the workflow goes on. */
async function noting(state: ReplayState, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (isOwnCancellation(error)) throw error;
    state.result.problems.push(describeFailure(error).message);
  }
}

/** Runs the next plan, or else plans the request. Either may add plans, and name dates that cannot be rebuilt. */
async function advance(job: string, state: ReplayState, request: Request = { replay: undefined }): Promise<void> {
  const plan = state.plans.shift();
  const next = await (plan ? runAndPlanReaders(plan, state) : planRequest(job, request));
  state.chosen ??= next.chosen;
  const origin = plan?.terms ?? ('replay' in request ? request.replay : undefined);
  state.plans.push(...next.plans.map((it) => inheritingNoAfter(it, origin)));
  state.result.problems.push(...next.left);
}

async function runAndPlanReaders(plan: Plan, { plans, result }: ReplayState) {
  const run = await runPlan(plan, plans);
  result.runs.push(run);
  const unfinished = new Set([...run.failed, ...run.blocked]);
  return steps.planReaders({ terms: plan.terms, dates: run.dates.filter((date) => !unfinished.has(date)) });
}

function planRequest(job: string, request: Request) {
  const mistake = mistakeIn(request);
  if (mistake && patched('check-request-first')) throw failure(mistake, FAILURE_TYPES.job);
  return 'retry' in request ? steps.planRetry(job, request.retry) : steps.planReplay(job, request.replay);
}

/** A plan in a history of release 0.1 has no `chosen`, so replaying that history skips this step. */
async function review(job: string, state: ReplayState): Promise<void> {
  if (!state.chosen) return;
  const { listing, ...outcome } = await steps.reviewReplay(job, state.chosen);
  Object.assign(state.result, outcome);
  state.listing = listing;
}
