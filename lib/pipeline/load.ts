import { targetsOf } from '../core/job';
import type { DateTask, Plan } from '../core/run';
import type { StepContext } from '../project/context';
import { Attempt } from './attempt';
import { inputKindOf } from './input-kinds';
import { type Wait, waitFor } from './load-sources';
import { openSnapshot } from './snapshots';
import { removeFinishedWork } from './staging-cleanup';
import { checkUpstream, waitsForDateBefore } from './upstream';

export interface LoadOptions {
  /** How long the date has been waiting. */
  waitedMs: number;
  /** A token that a destination has already seen. */
  above?: number | undefined;
}

export type Loaded =
  { next: 'transform'; token: number } | { next: 'upstream'; plans: Plan[] } | Wait | { next: 'nothing' };

/** Claims the date once nothing is in its way, lands each source as it is, then parses, types and checks it. */
export async function load(context: StepContext, task: DateTask, { waitedMs, above }: LoadOptions): Promise<Loaded> {
  const version = await openSnapshot(context, task.snapshot);
  const { job } = version;
  const { owed, reads } = await checkUpstream(context, version, task);
  if (owed.length > 0) return { next: 'upstream', plans: owed };
  if (await waitsForDateBefore(context, job, task.date)) return waitFor('the date before', waitedMs);

  const claim = await context.ledger.claims.take(task, { owner: context.owner, targets: targetsOf(job), above });
  if (claim === 'done') return { next: 'nothing' };
  if (claim === 'busy') return waitFor('another run of this date', Math.min(waitedMs, 100_000));
  // What a failed attempt landed may be what filled the disk.
  await removeFinishedWork(context, claim);
  const attempt = new Attempt(context, task, version, claim);
  attempt.draft.receipt.upstream = reads;
  const wait = await attempt.during(() => inputKindOf(attempt).load(attempt, waitedMs));
  if (!wait) return { next: 'transform', token: claim.token };
  await context.ledger.claims.drop(claim);
  return wait;
}
