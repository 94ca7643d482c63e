import type { Job } from '../core/job';
import type { Unit } from '../core/run';
import { millisecondsOf } from '../core/schema/values';
import { MESSAGES } from '../core/unit-rules';
import type { StepContext } from '../project/context';
import { type AttemptState, stagingKeyOf } from './attempt';

/** Removes what staging holds for a date, except its landed input and the work of an attempt that is under way. */
export async function removeFinishedWork({ ledger, staging }: StepContext, unit: Unit): Promise<void> {
  const root = stagingKeyOf(unit);
  // In this order: a folder exists only after its claim, and a claim ends only once an entry names its input.
  const names = await staging.list(root);
  if (names.length === 0) return;
  const tokens = await ledger.claims.tokensOn(unit);
  const held = await ledger.claims.on<AttemptState>(unit);
  const landings = [held?.draft?.landing, ...(await ledger.dates.entriesOf(unit)).map((entry) => entry.landing)];
  const needed = new Set(landings.flatMap((landing) => Object.values(landing?.keys ?? {})));
  for (const name of names) {
    const isUnderWay = tokens.includes(Number.parseInt(name, 10));
    if (!isUnderWay && !needed.has(`${root}/${name}`)) await staging.remove(`${root}/${name}`);
  }
}

/** Removes the landed input that has outlived `keep_input`. */
export async function expireInput(context: StepContext, job: Job, now = Date.now()): Promise<void> {
  const { dates, claims } = context.ledger;
  const busy = await claims.live(job.name);
  for (const entry of await dates.withExpiredInput(job.name, now - millisecondsOf(job.keep_input))) {
    context.signal.throwIfAborted();
    if (entry.batches ? await claims.on(entry) : busy.has(entry.date)) continue;
    await dates.amend(entry, { landing: undefined });
    const messages = entry.landing?.keys[MESSAGES];
    if (!messages) await removeFinishedWork(context, entry);
    else if (!(await dates.entriesOf(entry)).some(({ landing }) => landing)) await context.staging.remove(messages);
  }
}
