import type { DateTask, Plan, Publishing } from '../core/run';
import type { StepContext } from '../project/context';
import { Attempt } from './attempt';
import { removeFinishedWork } from './staging-cleanup';

/** A shorter run would save only seconds, so each of its dates keeps a workflow that the Web UI can show. */
export const FEWEST_INLINE_DATES = 50;

/** A date that fails inline is tried again, which `retries: 0` forbids. `after` steps belong to a date's workflow. */
export const mayInline = ({ dates, terms, mayRunAfter }: Plan): boolean =>
  dates.length >= FEWEST_INLINE_DATES && terms.retries !== 0 && !mayRunAfter;

/**
 * Leaves a date that did not finish inline to the workflow `heir`. Its worker may have died, so the ledger is asked
 * how far it came. An attempt that has begun to publish goes on under its token, and any other is given up.
 */
export async function handOver(context: StepContext, task: DateTask, heir: string): Promise<Publishing | undefined> {
  const { claims, dates } = context.ledger;
  // In this order: a claim ends only once its entry is recorded.
  const held = await claims.on(task);
  const entry = (await dates.entriesOf(task)).find(
    ({ run, failure, receipt }) => run === task.run && !failure && receipt?.workflow_id === context.owner,
  );
  if (entry?.receipt?.finished_at) return { token: entry.token, next: 'record' };
  if (entry && entry.token === held?.claim.token) {
    const attempt = await Attempt.resume(context, task, entry.token);
    attempt.draft.receipt.workflow_id = heir;
    await attempt.keepDraft();
    await claims.passTo(attempt.claim, heir);
    return { token: entry.token, next: 'write' };
  }
  if (held?.owner === context.owner) await claims.drop(held.claim);
  await removeFinishedWork(context, task);
  return undefined;
}
