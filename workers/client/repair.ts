import type { Runtime } from '../../activities/runtime';
import { UsageError } from '../../lib/core/errors';
import { describeCounts, type LetterCounts } from '../../lib/core/repair';
import type { ReplayResult } from '../../lib/core/run';
import { counted } from '../../lib/core/words';
import type { KeptLetter } from '../../lib/ledger/letters';
import { chosenLetters, type LetterChoice, type RepairRequest } from '../../lib/pipeline/repair/choice';
import { type Prepared, prepareReplay } from '../../lib/pipeline/repair/prepare';
import { reviewLetters } from '../../lib/pipeline/repair/review';
import { takeSnapshot } from '../../lib/pipeline/snapshots';
import type { ProjectContext } from '../../lib/project/context';
import { type ReplayOutcome, replayLaunch, replayOutcome } from './replay';
import { type Started, startWorkflow } from './started';

export { tryRepair } from '../../lib/pipeline/repair/dry-run';

export interface RepairOutcome extends ReplayOutcome {
  letters: LetterCounts;
  /** The first 20 of the chosen letters that are still open, each with the reason. */
  stillOpen: { id: string; date: string; reason: string }[];
  /** Why `set` left some letters alone. */
  notes: string[];
  /** The outcome in a few sentences. */
  message: string;
}

function* pagesOf({ chosen }: Prepared) {
  for (const ids of chosen) yield ids.split(' ');
}

async function repairOutcome(
  runtime: Runtime,
  job: string,
  prepared: Prepared,
  result: ReplayResult,
): Promise<RepairOutcome> {
  const outcome = await replayOutcome(runtime, job, result);
  const { letters, examples } = await reviewLetters(runtime, pagesOf(prepared));
  const failed = new Map(outcome.dates.filter(({ status }) => status === 'failed').map((it) => [it.date, it.error]));
  const stillOpen = examples.map(({ id, date, error_message, isDeadAgain }) => {
    const reason = !isDeadAgain && failed.has(date) ? `its date failed: ${failed.get(date)}` : error_message;
    return { id, date, reason: runtime.project.environment.redact(reason) };
  });
  const notes = [...prepared.unedited].map(([reason, count]) => `${counted(count, 'letter')} not edited: ${reason}`);
  const failures = outcome.failures.slice(0, 3).map(({ date, error }) => `${date} failed: ${error?.split('\n')[0]}`);
  const message = [describeCounts(letters, stillOpen[0]?.reason), ...failures, ...outcome.errors, ...outcome.problems];
  return { ...outcome, letters, stillOpen, notes, message: message.join('\n') };
}

/**
 * Stores a repair's fixes, and rebuilds the dates of the letters that it chooses, then those that depend on them.
 * With `detach`, `up` or the cluster does the work, and the caller may still wait for the outcome.
 */
export async function startRepair(
  runtime: Runtime,
  job: string,
  { detach, ...repair }: RepairRequest & { detach?: boolean | undefined },
): Promise<Started<RepairOutcome>> {
  await takeSnapshot(runtime, job);
  const prepared = await prepareReplay(runtime, job, repair);
  const { job: _, ...filter } = { status: 'open', ...repair.filter };
  const isNarrowed = filter.status !== 'open' || Object.values(filter).filter(Boolean).length > 1;
  // A replay that names no letter also takes the failed dates and batches that have no open one.
  const ids = repair.fixes || repair.fixesFile || repair.ids || isNarrowed ? prepared.representatives : undefined;
  const request = { ids, ...(repair.noAfter && { noAfter: true }) };
  const launch = replayLaunch(runtime, job, { name: 'replay', args: [request] }, detach);
  return startWorkflow(runtime, launch, (result: ReplayResult) => repairOutcome(runtime, job, prepared, result));
}

/** The letters that a discard would close, a page at a time. It refuses a closed one before it gives the first page. */
export async function* discardable(
  context: ProjectContext,
  { ids, filter }: LetterChoice,
): AsyncGenerator<KeptLetter[]> {
  const status = filter?.status ?? 'open';
  if (!ids && status !== 'open')
    throw new UsageError(`only open dead letters can be discarded, and not ${status} ones.`);
  if (!ids) return yield* chosenLetters(context, undefined, { filter: { ...filter, status } });
  const pages = [];
  for await (const page of chosenLetters(context, filter?.job, { ids, filter })) pages.push(page);
  const closed = pages.flat().find(({ status }) => status === 'replayed' || status === 'resolved');
  if (closed)
    throw new UsageError(
      `dead letter ${closed.id} is ${closed.status}, and only an open one can be discarded. Nothing was changed.`,
    );
  yield* pages;
}

/** Discards the chosen letters, and gives each page once that is done. */
export async function* discardPages(context: ProjectContext, choice: LetterChoice): AsyncGenerator<KeptLetter[]> {
  for await (const letters of discardable(context, choice)) {
    await context.ledger.decisions.add(letters.map((letter) => ({ letter, fix: null })));
    yield letters;
  }
}

/** Discards letters by their ids, or all the open ones that match a filter, such as `{ job, reason }`. */
export async function discardChosen(context: ProjectContext, choice: LetterChoice) {
  let discarded = 0;
  for await (const letters of discardPages(context, choice)) discarded += letters.length;
  return { discarded, message: `Discarded ${counted(discarded, 'dead letter')}.` };
}
