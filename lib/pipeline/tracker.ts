import { resolve } from 'node:path';
import { explained } from '../connectors/explained';
import { TrackerFile } from '../connectors/tracker/file';
import type { TrackerStore } from '../connectors/tracker/store';
import { digest } from '../core/digest';
import { messageOf, UsageError } from '../core/errors';
import type { Job } from '../core/job';
import { type DateStates, firstDate } from '../core/owed';
import { periodOf } from '../core/period';
import type { Tracker } from '../core/schema/tracker';
import { adoptedDates, doneThrough } from '../core/tracked';
import type { TrackerState } from '../ledger/document-kinds';
import { openConnection } from '../project/connections';
import type { ProjectContext } from '../project/context';

const MOST_ROUNDS = 20;
const keyOf = (job: Job): string => `${job.name} ${digest(job.tracker)}`;

async function openTracker({ project, ledger }: ProjectContext, job: Job, tracker: Tracker): Promise<TrackerStore> {
  const { file, connection = '', table = '', id = job.name } = tracker;
  if (file) return new TrackerFile(resolve(project.dir, file), id, (work) => ledger.database.transaction(work));
  const system = await openConnection(project, project.connection(connection));
  if (!system.tracker)
    throw new UsageError(`connection "${connection}" cannot hold a tracker. Use a file, MySQL or PostgreSQL.`);
  return explained(system, system.tracker(table, id));
}

function afterSeeing(job: Job, known: TrackerState = {}, held?: string): TrackerState {
  if (!held || held <= (known.highest ?? '')) return known;
  if (held <= periodOf(job).containing(Date.now())) return { highest: held, adopted: held };
  throw new UsageError(`the tracker of ${job.name} holds ${held}, which is in the future. Correct it there.`);
}

/** The ledger's states, with the dates that the job's tracker says were done elsewhere. It changes nothing. */
export async function trackedStates(
  context: ProjectContext,
  job: Job,
  from?: string,
  to?: string,
): Promise<DateStates> {
  const states = await context.ledger.dates.states(job, from, to);
  if (!job.tracker) return states;
  const held = await (await openTracker(context, job, job.tracker)).read();
  const { adopted } = afterSeeing(job, await context.ledger.documents.get('tracker', keyOf(job)), held);
  for (const date of adoptedDates(job, states, adopted, from)) states.set(date, 'succeeded');
  return states;
}

/** The states, once the adopted dates are marked. A date at work counts even before it has an entry. */
async function adopt({ ledger }: ProjectContext, job: Job, adopted: string | undefined): Promise<DateStates> {
  // In this order, a date that finishes in between is seen as one or the other.
  const live = await ledger.claims.live(job.name);
  const states = await ledger.dates.states(job);
  for (const date of live) if (!states.has(date)) states.set(date, 'running');
  const dates = adoptedDates(job, states, adopted);
  if (dates.length > 0) await ledger.dates.mark(job, dates, 'succeeded');
  return states;
}

/** Takes over what other tools wrote in the job's tracker, and writes there how far the job has come. */
export async function keepTracker(context: ProjectContext, asRun: Job): Promise<void> {
  if (!asRun.tracker) return;
  // Params may send a run to other targets, which the tracker does not speak for.
  const job = Object.keys(asRun.given).length > 0 ? await context.project.job(asRun.name) : asRun;
  const store = await openTracker(context, job, asRun.tracker);
  const remember = (change: (known?: TrackerState) => TrackerState) =>
    context.ledger.documents.update('tracker', keyOf(job), change);
  // Parallel dates may write in any order, so each looks again after its own write.
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const held = await store.read();
    const { adopted } = await remember((known) => afterSeeing(job, known, held));
    const states = await adopt(context, job, adopted);
    const date = doneThrough(job, states, adopted, Date.now());
    const hasBegun = held ?? (date && date >= (firstDate(job, states) ?? date));
    if (!date || !hasBegun || date === held) return;
    // Before the write, so that nobody takes it for another tool's.
    await remember((known) => ({ ...known, highest: [date, known?.highest ?? date].sort()[1] }));
    await store.write(date);
  }
}

/** For after a date is recorded, when trouble with the tracker must not undo it. The next run meets it again. */
export function keepTrackerOrWarn(context: ProjectContext, job: Job, warn: (message: string) => void): Promise<void> {
  return keepTracker(context, job).catch((error) =>
    warn(context.project.environment.redact(`the tracker was not brought up to date: ${messageOf(error)}`)),
  );
}

/** For a view of the ledger, which should be there even when the tracker is out of reach. */
export const shownStates = (context: ProjectContext, job: Job): Promise<DateStates> =>
  trackedStates(context, job).catch(() => context.ledger.dates.states(job));
