import { JobError } from '../../core/errors';
import { messageSourceOf } from '../../core/stream';
import { MESSAGES } from '../../core/unit-rules';
import type { Session } from '../../engine/session';
import type { Attempt } from '../attempt';
import { landedAt } from '../land';
import { readPinned } from '../read';
import { Lookup } from './lookups';

async function readMessages(attempt: Attempt, session: Session, name: string, input: string): Promise<void> {
  const { context, claim, draft } = attempt;
  const landed = await landedAt(context, input, name);
  const workspace = () => attempt.workspace(session, 'rows');
  const { key, accepted, receipt } = await readPinned(attempt, { unit: claim, name, landed }, workspace);
  const { duplicates = 0 } = landed;
  draft.letters[`load ${name}`] = key;
  draft.sources[name] = { key, accepted };
  draft.receipt.sources[name] = {
    ...receipt,
    read: receipt.read + duplicates,
    discarded: receipt.discarded + duplicates,
    duplicates,
  };
}

/** Reads a batch's landed messages, and gives it its lookups. */
export async function loadBatch(attempt: Attempt): Promise<undefined> {
  const { job, context, claim, draft } = attempt;
  const [previous] = await context.ledger.dates.entriesOf(claim);
  const input = previous?.landing?.keys[MESSAGES];
  if (!previous?.landing || !input) throw new JobError("the batch's messages have expired (keep_input).");
  const stream = messageSourceOf(job);
  const keys: Record<string, string> = { [MESSAGES]: input };
  await attempt.inSession(async (session) => {
    await readMessages(attempt, session, stream, input);
    for (const name of Object.keys(job.sources).filter((other) => other !== stream)) {
      const key = await new Lookup(attempt, session, name).provide(previous);
      if (key) keys[name] = key;
    }
  });
  draft.landing = { ...previous.landing, keys };
}
