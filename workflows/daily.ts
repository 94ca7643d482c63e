import type { DateSelection, RunRequest, RunResult } from '../lib/core/run';
import { dateLoop } from './date-loop';
import type { PoolState } from './date-pool';
import { steps } from './steps';

export type DailyRequest = RunRequest & Omit<Extract<DateSelection, { kind: 'daily' }>, 'kind'>;

/** Yesterday in the job's zone, with its lookback; or the one `date` that is given. */
export function daily(request: DailyRequest, carried?: PoolState): Promise<RunResult> {
  const { date, at = Date.now(), changedOnly } = request;
  return dateLoop(request, carried, () => steps.plan(request, { kind: 'daily', date, at, changedOnly }));
}
