import { setTimeout as sleep } from 'node:timers/promises';
import { digest } from '../../core/digest';
import { DaybookError, isInternal, isTransient, JobError, messageOf, TransientError } from '../../core/errors';
import type { Job } from '../../core/job';
import type { DateTask } from '../../core/run';
import { LEASE_MS } from '../../ledger/claims';
import type { OwedAfter } from '../../ledger/document-kinds';
import { isRunOf, lastPublishingToken } from '../../ledger/entries';
import { AfterTurn } from '../../ledger/owed-after';
import type { StepContext } from '../../project/context';
import { type DateReceipt, receiptOf } from '../receipts';
import { openSnapshot } from '../snapshots';
import { labelOf, perform } from './perform';

const POLL_MS = 250;

/** The newest version of the job, so that a corrected step is used, with the params that the date was published with. */
async function jobFor(context: StepContext, task: DateTask, owed: OwedAfter): Promise<Job> {
  const { job } = await openSnapshot(context, owed.run > task.run ? owed.snapshot : task.snapshot);
  const { given } = owed.receipt;
  return digest(job.given) === digest(given) ? job : context.project.job(job.name, given);
}

/** Undefined if a later attempt has begun to publish the date. The steps then wait until one succeeds. */
async function publishedReceipt({ ledger }: StepContext, job: Job, owed: OwedAfter): Promise<DateReceipt | undefined> {
  const entries = (await ledger.dates.entriesOf(owed)).filter((entry) => isRunOf(entry, job));
  if (entries.some((entry) => lastPublishingToken(entry) > owed.token)) return undefined;
  const published = {
    ...owed,
    failure: undefined,
    targets: null,
    published: {},
    hadRecords: {},
    jobHash: job.hash,
    error: null,
  };
  return receiptOf(job, owed.date, [{ ...published, status: 'succeeded' }], false);
}

async function performOwed(context: StepContext, task: DateTask, owed: OwedAfter, turn: AfterTurn): Promise<void> {
  const { project, ledger, signal } = context;
  const job = await jobFor(context, task, owed);
  const receipt = await publishedReceipt(context, job, owed);
  if (!receipt) return;
  const done: string[] = [];
  for (const [index, step] of (job.after ?? []).entries()) {
    // It covers the steps before it too, so an edit repeats all from there on. The salt hides a webhook's address.
    const mark = digest([ledger.secret, done, step]);
    try {
      signal.throwIfAborted();
      if (owed.done[index] !== mark) await perform(context, job, step, receipt);
    } catch (thrown) {
      const error = signal.aborted ? signal.reason : thrown;
      // The worker is stopping, or the run was cancelled.
      if (signal.aborted && !(error instanceof DaybookError)) throw error;
      const redact = (text: string) => project.environment.redact(text);
      const message = redact(`after step ${index + 1} (${labelOf(step)}) failed: ${messageOf(error)}`);
      const detail = error instanceof DaybookError && error.detail ? redact(error.detail) : undefined;
      await turn.note(owed.token, { failure: { run: task.run, message, detail } });
      if (isInternal(error)) throw error;
      throw new (isTransient(error) ? TransientError : JobError)(message);
    }
    done.push(mark);
    if (owed.done[index] !== mark) await turn.note(owed.token, { done });
  }
  await turn.settle(owed.token);
}

/** Does the `after` steps that a date still owes, in order. The first that fails stops the rest, and all stay owed. */
export async function runAfter(context: StepContext, task: DateTask): Promise<void> {
  const { job } = await openSnapshot(context, task.snapshot);
  const turn = new AfterTurn(context.ledger.database, { ...task, variant: job.variant }, context.owner);
  let owed = await turn.take();
  while (owed === 'busy') {
    await sleep(POLL_MS, undefined, { signal: context.signal });
    owed = await turn.take();
  }
  if (!owed) return;
  const renewal = setInterval(() => turn.renew().catch(() => undefined), LEASE_MS / 5);
  context.signal.addEventListener('abort', () => clearInterval(renewal));
  try {
    await performOwed(context, task, owed, turn);
  } finally {
    clearInterval(renewal);
    await turn.release();
  }
}
