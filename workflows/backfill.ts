import type { RunRequest, RunResult } from '../lib/core/run';
import { dateLoop } from './date-loop';
import type { PoolState } from './date-pool';
import { steps } from './steps';

export type BackfillRequest = RunRequest & { from: string; to: string; missing?: boolean | undefined };

/** Every date from `from` to `to`, again even if done; with `missing`, only those that are not. */
export function backfill(request: BackfillRequest, carried?: PoolState): Promise<RunResult> {
  const { from, to, missing } = request;
  return dateLoop(request, carried, () => steps.plan(request, { kind: 'backfill', from, to, missing }));
}
