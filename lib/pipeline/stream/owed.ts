import { setTimeout as sleep } from 'node:timers/promises';
import type { RunSettings, Unit } from '../../core/run';
import type { DateEntry } from '../../ledger/entries';
import type { StepContext } from '../../project/context';
import { paceOf } from '../../project/stream-rules';
import { openSnapshot } from '../snapshots';

const RETRY_AFTER_MS = 60_000;

/** A mistake in the job waits for the next start, which may bring another job. Other trouble may pass by itself. */
const isWorthRetrying = ({ run, failure, receipt }: DateEntry, terms: RunSettings): boolean =>
  run < terms.run || (failure !== 'job' && Date.parse(receipt?.finished_at ?? '') < Date.now() - RETRY_AFTER_MS);

/** The landed batches that are not published, oldest first, and then a failed one. It waits up to `waitMs` for any. */
export async function owedBatches(context: StepContext, terms: RunSettings, waitMs: number): Promise<Unit[]> {
  const { ledger, signal } = context;
  const { job } = await openSnapshot(context, terms.snapshot);
  const pollMs = Math.min(1000, Math.max(40, paceOf(job).gatherMs / 25));
  for (let end = Date.now() + waitMs, failuresDueAt = 0; ; await sleep(pollMs, null, { signal }).catch(() => null)) {
    const waiting = await ledger.batches.waiting(job.name);
    const failed = Date.now() < failuresDueAt ? [] : await ledger.batches.failed(job.name);
    if (Date.now() >= failuresDueAt) failuresDueAt = Date.now() + RETRY_AFTER_MS / 6;
    // However many have failed, a new batch waits behind only one of them.
    const retried = failed.filter((entry) => isWorthRetrying(entry, terms)).slice(0, 1);
    const owed = [...waiting, ...retried];
    if (owed.length > 0 || Date.now() >= end || signal.aborted)
      return owed.map(({ job, date, batches }) => ({ job, date, batches }));
  }
}
