import { JobError } from '../core/errors';
import type { Job } from '../core/job';
import { addWarnings } from '../core/receipt';
import type { Source } from '../core/schema/source';
import { millisecondsOf } from '../core/schema/values';
import type { Session } from '../engine/session';
import { type DateEntry, previousEntry } from '../ledger/entries';
import { absenceOf } from './absent-input';
import { type Attempt, lettersIn } from './attempt';
import { landSettled, type Occasion } from './drop';
import { DropFolder } from './drop/take-new';
import { checkMayBeMissing, isPublished, keepLanded, type Landed, landedAt } from './land';
import { checkSourceMaxDead } from './max-dead';
import { readPinned } from './read';

export type Wait = { next: 'wait'; ms: number; reason: string };

/** Looks often at first and seldom later, so that a day of waiting stays a short history. */
export function waitFor(reason: string, waitedMs: number, limitMs = Number.POSITIVE_INFINITY): Wait {
  const longest = Math.max(300_000, waitedMs / 200);
  return { next: 'wait', reason, ms: Math.round(Math.max(250, Math.min(waitedMs / 10, longest, limitMs - waitedMs))) };
}

/** Lands and reads each source, unless one is worth waiting for. */
export async function loadSources(attempt: Attempt, waitedMs: number): Promise<Wait | undefined> {
  const { job, draft, context, claim } = attempt;
  const entries = await context.ledger.dates.allEntries(job.name, claim.date, claim.date);
  if (entries.some(({ batches }) => batches))
    throw new JobError(
      "it holds a stream's batches, whose rows this would replace. Give the job another name and target.",
    );
  const previous = previousEntry(entries, job);
  return attempt.inSession(async (session) => {
    const inputs = new Map<string, Landed>();
    const keys: Record<string, string> = {};
    for (const [name, source] of Object.entries(job.sources)) {
      const input = await inputOf(attempt, session, name, { previous, waitedMs });
      if ('next' in input) return input;
      const { landed, key } = input;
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
    for (const [name, landed] of inputs) {
      await readInput(attempt, session, name, landed).catch(async (error) => {
        if (error instanceof JobError && 'taken' in landed) await new DropFolder(attempt, name).noteUnreadable();
        throw error;
      });
    }
    return undefined;
  });
}

/** If the source was renamed, the previous entry has its count under the old name. */
function hadRecords(job: Job, name: string, previous: DateEntry | undefined): boolean {
  const counts = previous?.hadRecords ?? {};
  if (Object.hasOwn(counts, name)) return !!counts[name];
  return Object.entries(counts).some(([former, count]) => count > 0 && !Object.hasOwn(job.sources, former));
}

async function inputOf(
  attempt: Attempt,
  session: Session,
  name: string,
  occasion: Occasion,
): Promise<Wait | { landed: Landed; key: string }> {
  const { previous, waitedMs } = occasion;
  const { context, job, task } = attempt;
  const source = job.sources[name] as Source;
  const kept = task.input === 'landed' && !isPublished(source) && previous?.landing?.keys[name];
  if (kept) {
    const landed = await landedAt(context, kept, name);
    if (source.take === 'new') await new DropFolder(attempt, name).keepOnly(landed);
    return { landed, key: kept };
  }
  const workspace = await attempt.workspace(session, 'input');
  const landed = await landSettled(attempt, name, workspace, occasion);
  if (!('files' in landed)) {
    const wait = waitFor(`${landed.name} to settle`, waitedMs);
    return { ...wait, ms: Math.max(wait.ms, Math.ceil(landed.ms)) };
  }
  if (!isPublished(source)) {
    await keepLanded(workspace.folder, landed);
    await context.staging.save(workspace.key);
  }
  return { landed, key: workspace.key };
}

/** Parses, types and checks one source's input, and notes the outcome in the attempt's draft. */
export async function readInput(attempt: Attempt, session: Session, name: string, landed: Landed): Promise<void> {
  const { job, draft, claim } = attempt;
  const workspace = () => attempt.workspace(session, 'rows');
  const result = await readPinned(
    attempt,
    { unit: claim, name, landed },
    workspace,
    async ({ key, folder, accepted, receipt }) => {
      draft.letters[`load ${name}`] = key;
      draft.sources[name] = { key, accepted };
      draft.receipt.sources[name] = receipt;
      if (attempt.rules.limitsDead) await checkSourceMaxDead(job, name, receipt, lettersIn(folder));
    },
  );
  addWarnings(draft.receipt, result.warnings);
  const absence = absenceOf(job.sources[name] as Source, landed, result);
  if (absence) draft.absent = { ...draft.absent, [name]: absence };
}
