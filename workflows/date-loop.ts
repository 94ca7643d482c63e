import { continueAsNew, setHandler } from '@temporalio/workflow';
import { FAILURE_TYPES, type Plan, type RunResult } from '../lib/core/run';
import { afterDates } from './after-dates';
import { settleAfterSteps } from './after-steps';
import { sendAlerts } from './alerts';
import { DatePool, type PoolState } from './date-pool';
import { failure } from './failures';
import { isHistoryLong } from './history';
import { pauseSignal, progressQuery, resumeSignal } from './signals';

/** The durable loop under backfill, catchup, daily and replay. A failed date stops only what depends on it. */
export async function dateLoop(
  request: unknown,
  carried: PoolState | undefined,
  plan: () => Promise<Plan>,
): Promise<RunResult> {
  const state = carried ?? { plan: await plan() };
  const pool = new DatePool(state);
  setHandler(progressQuery, () => pool.progress);
  setHandler(pauseSignal, () => pool.pause(true));
  setHandler(resumeSignal, () => pool.pause(false));

  while (await pool.hasRoomForNext()) {
    if (isHistoryLong()) {
      await pool.drain();
      return continueAsNew(request, pool.state);
    }
    pool.startNext();
  }
  const result = await afterDates(state.plan.terms, await pool.drain());
  const afterError = state.plan.mayRunAfter && (await settleAfterSteps(state.plan.terms));
  if (afterError) result.error = [result.error, afterError].filter(Boolean).join('\n');
  if (state.plan.sendsAlerts) await sendAlerts({ job: result.job, error: result.error });

  const problem = pool.firstError
    ? `${result.failed.length} of ${result.dates.length} dates failed. ${pool.reasons.join('\n')}`
    : result.error;
  if (problem) throw failure(problem, FAILURE_TYPES.run, result);
  return result;
}
