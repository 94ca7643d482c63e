import type { DateSelection, RunRequest, RunResult } from '../lib/core/run';
import { dateLoop } from './date-loop';
import type { PoolState } from './date-pool';
import { steps } from './steps';

export type CatchupRequest = RunRequest & Omit<Extract<DateSelection, { kind: 'catchup' }>, 'kind'>;

/** Every date that is owed, gaps included; with `stale`, also those whose input, job or upstream has changed. */
export function catchup(request: CatchupRequest, carried?: PoolState): Promise<RunResult> {
  const { stale, at, changedOnly } = request;
  return dateLoop(request, carried, () => steps.plan(request, { kind: 'catchup', stale, at, changedOnly }));
}
