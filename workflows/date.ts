import {
  CancellationScope,
  continueAsNew,
  patched,
  setCurrentDetails,
  sleep,
  workflowInfo,
} from '@temporalio/workflow';
import {
  type DateOutcome,
  type DateTask,
  FAILURE_TYPES,
  inheritingNoAfter,
  type Plan,
  type Publishing,
} from '../lib/core/run';
import { afterDates } from './after-dates';
import { afterSteps } from './after-steps';
import { sendAlerts } from './alerts';
import { DatePool } from './date-pool';
import { describeFailure, failure, fencedAt } from './failures';
import { isHistoryLong, LONGEST_HISTORY } from './history';
import { steps } from './steps';

const MOST_TAKEOVERS = 25;

/** What a date starts with, when it continues as new or is handed over by its run. */
interface Carried {
  waitedMs: number;
  /** The fencing token of the run that last took the date over. The next claim must get a higher one. */
  above?: number | undefined;
  /** Given by a run that began the date inline. After a reset its token is refused, and the date starts from `load`. */
  publishing?: Publishing;
}

/** One date of a job: load, transform, write, record, and any `after` steps. Resetting it to any point is safe. */
export async function date(task: DateTask, carried?: Carried): Promise<DateOutcome> {
  const outcome = await attempts(task, carried);
  if (outcome.owesAfter) await afterSteps(task);
  if (wasReset() && patched('reset-date-finishes-its-run')) await finishRun(task);
  return outcome;
}

function wasReset(): boolean {
  const { runId, firstExecutionRunId, continuedFromExecutionRunId } = workflowInfo();
  return runId !== firstExecutionRunId && !continuedFromExecutionRunId;
}

/** The run that started a date may be long over when the date is reset, so the date builds the job's models itself. */
async function finishRun({ date, ...settings }: DateTask): Promise<void> {
  const { job, error } = await afterDates(settings, { job: settings.job, dates: [date], failed: [], blocked: [] });
  if (error) await sendAlerts({ job, error });
}

async function attempts(task: DateTask, carried: Carried | undefined): Promise<DateOutcome> {
  for (let takeovers = 0, start = carried ?? { waitedMs: 0 }; ; takeovers++) {
    try {
      if (start.publishing) return await publish(task, start.publishing);
      const token = await load(task, start);
      if (token === undefined) return { unpinned: false };
      await steps.transform(task, token);
      return await publish(task, { token, next: 'write' });
    } catch (error) {
      // `continueAsNew` throws too, and `fail` rethrows that untouched.
      start = { waitedMs: 0, above: fencedAt(error) };
      if (start.above === undefined || takeovers === MOST_TAKEOVERS) return fail(task, error);
    }
  }
}

function publish(task: DateTask, { token, next }: Publishing): Promise<DateOutcome> {
  return CancellationScope.nonCancellable(async () => {
    if (next === 'write') await steps.write(task, token);
    return record(task, { token });
  });
}

/** Once `patched(id)` is false on replay it stays false, so the id changes as an old workflow's history grows. */
const needsNewHistory = () =>
  isHistoryLong() && patched(`date-continues-as-new-${Math.floor(workflowInfo().historyLength / LONGEST_HISTORY)}`);

/** Gives the attempt's token, or none when the date turns out to be done. */
async function load(task: DateTask, { waitedMs, above }: Carried): Promise<number | undefined> {
  for (;;) {
    const loaded = await steps.load(task, { waitedMs, above });
    if (loaded.next === 'transform') return loaded.token;
    if (loaded.next === 'nothing') return undefined;
    if (loaded.next === 'upstream') {
      for (const plan of loaded.plans) await runUpstream(inheritingNoAfter(plan, task));
    } else {
      const since = Date.now();
      setCurrentDetails(`Waiting for ${loaded.reason}`);
      await sleep(loaded.ms);
      setCurrentDetails('');
      waitedMs += Date.now() - since;
    }
    if (needsNewHistory()) return continueAsNew<typeof date>(task, { waitedMs, above });
  }
}

/** Runs the upstream dates that this one needs. If a long history stops it early, the next `load` plans the rest. */
async function runUpstream(plan: Plan): Promise<void> {
  const pool = new DatePool({ plan }, `${plan.terms.job}/`);
  while ((await pool.hasRoomForNext()) && !needsNewHistory()) pool.startNext();
  await pool.drain();
  if (pool.firstError)
    throw failure(`it depends on ${plan.terms.job}, which failed on ${pool.firstError}`, 'UpstreamFailed');
}

async function record(...args: Parameters<typeof steps.record>): Promise<DateOutcome> {
  const { hasAlerts, ...outcome } = await steps.record(...args);
  if (hasAlerts) await sendAlerts();
  return outcome;
}

async function fail(task: DateTask, error: unknown): Promise<never> {
  const { message, kind } = describeFailure(error);
  await CancellationScope.nonCancellable(() => record(task, { failure: { message, kind } }));
  throw kind === 'cancelled' ? error : failure(message, FAILURE_TYPES[kind]);
}
