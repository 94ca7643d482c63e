import { targetsOf } from '../core/job';
import { periodOf } from '../core/period';
import type { DateOutcome, DateTask, FailureKind } from '../core/run';
import { rulesOf } from '../core/unit-rules';
import type { DateEntry } from '../ledger/entries';
import type { StepContext } from '../project/context';
import { oweAfter } from './after/owed';
import { closeReceipt } from './alerts/review';
import { Attempt, type AttemptState, lettersIn } from './attempt';
import { withStack } from './internal-errors';
import { isUnpinned } from './pins';
import { openSnapshot } from './snapshots';
import { removeFinishedWork } from './staging-cleanup';

export interface Failure {
  message: string;
  kind: FailureKind | 'cancelled';
}

/** Each transaction writes much of the indexes again, so few large ones cost less. But others wait for each. */
const BYTES_PER_TRANSACTION = 2 ** 22;

/** Copies the attempt's dead letters to the ledger. A retry goes on from where the last try stopped. */
async function addLetters(attempt: Attempt): Promise<void> {
  const { job, context, claim, draft } = attempt;
  for (const key of Object.values(draft.letters)) {
    const letters = lettersIn(await attempt.folder(key));
    for await (const { findings, end } of letters.readFrom(draft.recordedBytes?.[key] ?? 0, BYTES_PER_TRANSACTION)) {
      context.signal.throwIfAborted();
      await context.ledger.letters.add(claim, job.variant, findings);
      draft.recordedBytes = { ...draft.recordedBytes, [key]: end };
      await attempt.keepDraft();
    }
  }
}

/** A day that was not over when it was read stays owed. */
const wasReadEarly = ({ job, claim, draft, rules }: Attempt): boolean =>
  rules.canBeEarly && !periodOf(job).isComplete(claim.date, draft.landing?.at ?? Date.parse(draft.receipt.started_at));

/** Puts a published date's dead letters and receipt in the ledger. */
export async function recordSuccess(context: StepContext, task: DateTask, token: number): Promise<DateOutcome> {
  const isRecorded = (await context.ledger.dates.entriesOf(task)).some(
    (entry) => entry.token === token && entry.receipt?.finished_at && !entry.failure,
  );
  if (!isRecorded) {
    const attempt = await Attempt.resume(context, task, token);
    await addLetters(attempt);
    const isEarly = wasReadEarly(attempt);
    await closeReceipt(attempt, { isEarly });
    const status = isEarly ? 'early' : 'succeeded';
    await context.ledger.recording.record(attempt.claim, attempt.report({ status, error: null }), (sql) =>
      oweAfter(sql, attempt),
    );
  }
  await removeFinishedWork(context, task);
  return { unpinned: await isUnpinned(context, await openSnapshot(context, task.snapshot)) };
}

/** This workflow's attempt, or a new one if the date failed before it had any. None while another run has the date. */
async function attemptToClose(context: StepContext, task: DateTask, message: string): Promise<Attempt | undefined> {
  const held = await context.ledger.claims.on<AttemptState>(task);
  if (held?.owner === context.owner) return Attempt.resume(context, task, held.claim.token);
  const isRecorded = (entry: DateEntry) => entry.run === task.run && entry.failure && entry.error?.startsWith(message);
  const version = await openSnapshot(context, task.snapshot);
  // A retry within the run is timed from the last failure, so each of those failures is recorded.
  if (!rulesOf(version.job, task).retriesItself && (await context.ledger.dates.entriesOf(task)).some(isRecorded))
    return undefined;
  const claim = await context.ledger.claims.take(task, { owner: context.owner, targets: targetsOf(version.job) });
  return typeof claim === 'string' ? undefined : new Attempt(context, task, version, claim);
}

/** Puts a failed date's reason and dead letters in the ledger. What it had published before stays. */
export async function recordFailure(context: StepContext, task: DateTask, { message, kind }: Failure): Promise<void> {
  const attempt = await attemptToClose(context, task, message);
  if (attempt && kind === 'cancelled') {
    await context.ledger.claims.drop(attempt.claim);
  } else if (attempt && kind !== 'cancelled') {
    const { draft } = attempt;
    await addLetters(attempt);
    await closeReceipt(attempt, { failure: message });
    const error = draft.failure?.startsWith(message) ? draft.failure : await withStack(context, message);
    await context.ledger.recording.record(attempt.claim, attempt.report({ status: 'failed', error, failure: kind }));
  }
  await removeFinishedWork(context, task);
}
