import type { DateSelection, RunRequest, RunResult } from '../lib/core/run';
import { dateLoop } from './date-loop';
import type { PoolState } from './date-pool';
import { steps } from './steps';

export type BackfillRequest = RunRequest & Omit<Extract<DateSelection, { kind: 'backfill' }>, 'kind'>;

/** Every date from `from` to `to`, again even if done; with `missing`, only those that are not. */
export function backfill(request: BackfillRequest, carried?: PoolState): Promise<RunResult> {
  const { from, to, missing, landed } = request;
  return dateLoop(request, carried, () => steps.plan(request, { kind: 'backfill', from, to, missing, landed }));
}
