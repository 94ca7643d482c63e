import { JobError } from '../core/errors';
import { type Job, targetsOf } from '../core/job';
import { addWarnings } from '../core/receipt';
import type { DateTask, Plan } from '../core/run';
import type { Source } from '../core/schema/source';
import { millisecondsOf } from '../core/schema/values';
import { Session } from '../engine/session';
import type { DateEntry } from '../ledger/entries';
import { previousEntry } from '../ledger/variants';
import type { StepContext } from '../project/context';
import { absenceOf } from './absent-input';
import { Attempt, lettersIn } from './attempt';
import { checkMayBeMissing, isPublished, keepLanded, type Landed, land, landedAt } from './land';
import { checkSourceMaxDead } from './max-dead';
import { readPinned } from './read-pinned';
import { openSnapshot } from './snapshots';
import { removeFinishedWork } from './staging-cleanup';
import { loadBatch } from './stream/load-batch';
import { checkUpstream, waitsForDateBefore } from './upstream';

export interface LoadOptions {
  /** How long the date has been waiting. */
  waitedMs: number;
  /** A token that a destination has already seen. */
  above?: number | undefined;
}

export type Loaded =
  | { next: 'transform'; token: number }
  | { next: 'upstream'; plans: Plan[] }
  | { next: 'wait'; ms: number; reason: string }
  | { next: 'nothing' };

/** Looks often at first and seldom later, so that a day of waiting stays a short history. */
function waitFor(reason: string, waitedMs: number, limitMs = Number.POSITIVE_INFINITY): Loaded {
  const longest = Math.max(300_000, waitedMs / 200);
  return { next: 'wait', reason, ms: Math.round(Math.max(250, Math.min(waitedMs / 10, longest, limitMs - waitedMs))) };
}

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
  const wait = await attempt.during(() => (claim.batches ? loadBatch(attempt) : loadSources(attempt, waitedMs)));
  if (!wait) return { next: 'transform', token: claim.token };
  await context.ledger.claims.drop(claim);
  return wait;
}

/** Lands and reads each source, unless one is worth waiting for. */
export async function loadSources(attempt: Attempt, waitedMs: number): Promise<Loaded | undefined> {
  const { job, draft, context, claim } = attempt;
  const entries = await context.ledger.dates.allEntries(job.name, claim.date, claim.date);
  if (entries.some(({ batches }) => batches))
    throw new JobError(
      "it holds a stream's batches, whose rows this would replace. Give the job another name and target.",
    );
  const previous = previousEntry(entries, job);
  return Session.use({ timezone: job.timezone, signal: context.signal }, async (session) => {
    const inputs = new Map<string, Landed>();
    const keys: Record<string, string> = {};
    for (const [name, source] of Object.entries(job.sources)) {
      const { landed, key } = await inputOf(attempt, session, name, previous);
      if (landed.version !== undefined) draft.receipt.inputs[name] = landed.version;
      addWarnings(draft.receipt, landed.warnings);
      const mayCome = attempt.task.input === 'fresh' && source.if_missing === 'wait';
      const patience = mayCome ? millisecondsOf(source.wait_for) : 0;
      if (landed.missing && waitedMs < patience) return waitFor(`input: ${landed.missing}`, waitedMs, patience);
      if (landed.missing) checkMayBeMissing(name, source, landed.missing, hadRecords(job, name, previous));
      if (!isPublished(source)) keys[name] = key;
      inputs.set(name, landed);
    }
    draft.landing = {
      at: (attempt.task.input === 'landed' && previous?.landing?.at) || Date.parse(draft.receipt.started_at),
      keys,
    };
    await context.regainSlot?.();
    for (const [name, landed] of inputs) await read(attempt, session, name, landed);
    return undefined;
  });
}

/** A source that the date does not know may be one that it does, renamed. */
function hadRecords(job: Job, name: string, previous: DateEntry | undefined): boolean {
  const counts = previous?.hadRecords ?? {};
  if (Object.hasOwn(counts, name)) return !!counts[name];
  return Object.entries(counts).some(([former, count]) => count > 0 && !Object.hasOwn(job.sources, former));
}

async function inputOf(attempt: Attempt, session: Session, name: string, previous: DateEntry | undefined) {
  const { context, job, task } = attempt;
  const source = job.sources[name] as Source;
  const kept = task.input === 'landed' && !isPublished(source) && previous?.landing?.keys[name];
  if (kept) return { landed: await landedAt(context, kept, name), key: kept };
  const workspace = await attempt.workspace(session, 'input');
  const landed = await land(context, attempt.version, source, task.date, workspace);
  if (!isPublished(source)) {
    await keepLanded(workspace.folder, landed);
    await context.staging.save(workspace.key);
  }
  return { landed, key: workspace.key };
}

async function read(attempt: Attempt, session: Session, name: string, landed: Landed): Promise<void> {
  const { job, draft, claim } = attempt;
  const workspace = () => attempt.workspace(session, 'rows');
  await readPinned(attempt, { unit: claim, name, landed }, workspace, async ({ key, folder, accepted, receipt }) => {
    draft.letters[`load ${name}`] = key;
    draft.sources[name] = { key, accepted };
    draft.receipt.sources[name] = receipt;
    await checkSourceMaxDead(job, name, receipt, lettersIn(folder));
  });
  const absence = await absenceOf(job.sources[name] as Source, landed, draft.receipt.sources[name]);
  if (absence) draft.absent = { ...draft.absent, [name]: absence };
}
