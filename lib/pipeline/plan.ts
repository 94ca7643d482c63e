import { listingVersion, listsFiles } from '../connectors/files/source';
import { digest } from '../core/digest';
import { UsageError } from '../core/errors';
import { dayOf, isStream, type Job } from '../core/job';
import { checkDate, checkRange, dailyDates, dateBefore, datesWithin, dueDates, isDone } from '../core/owed';
import { periodOf } from '../core/period';
import { type DateSelection, limitsOf, type Plan, type RunSettings } from '../core/run';
import { type DateEntry, givenFor, MARKED } from '../ledger/entries';
import { datedSource, readerOf } from '../project/connections';
import type { ProjectContext } from '../project/context';
import { mayRunAfter } from './after/owed';
import { alertReceivers } from './alerts/targets';
import { notePeriod } from './period-guard';
import { isUnpinned } from './pins';
import { type JobVersion, openSnapshot } from './snapshots';
import { keepTracker, trackedStates } from './tracker';

/** Refuses dates that the user may not ask for. Gives those that the selection names, if it names any. */
export function checkSelection(job: Job, selection: DateSelection, now = Date.now()): string[] | undefined {
  if (isStream(job))
    throw new UsageError(`${job.name} is a stream, so it has no dates to run. Use "daybook stream start ${job.name}".`);
  if (selection.kind === 'backfill') {
    const { from, to } = checkRange(job, selection, now);
    return datesWithin(job, from, to);
  }
  if (selection.kind !== 'daily' || selection.date === undefined) return undefined;
  const { from, to } = checkDate(job, '--date', selection.date, now);
  return periodOf(job).range(from, to);
}

/** How each source's input compares with what the entry read. A table or a program cannot say without being read. */
export async function compareInputs(
  { project }: ProjectContext,
  job: Job,
  entry: DateEntry,
  only?: string[],
): Promise<('same' | 'changed' | 'gone' | 'unknown')[]> {
  const given = givenFor(entry);
  const asRun = Object.keys(given).length > 0 ? await project.job(job.name, given).catch(() => job) : job;
  const comparisons = Object.entries(asRun.sources).map(async ([name, source]) => {
    const known = entry.receipt?.inputs[name];
    if (known === undefined || (only && !only.includes(name))) return 'unknown';
    // A date that is done keeps its files, whatever else the folder holds by now.
    if (source.take === 'new' && isDone(entry.status)) return 'same';
    const origin = await readerOf(project, datedSource(source, dayOf(asRun, entry.date)));
    const version =
      source.take === 'new' && listsFiles(origin)
        ? listingVersion(await origin.matches())
        : await origin.version?.(dayOf(asRun, entry.date), known);
    if (version === undefined) return 'unknown';
    return version === known ? 'same' : version === '' ? 'gone' : 'changed';
  });
  return Promise.all(comparisons);
}

/** Whether running the date again could end otherwise. What cannot be compared counts as changed. */
async function mayHaveChanged(context: ProjectContext, job: Job, entry: DateEntry): Promise<boolean> {
  if (entry.failure === 'transient' || entry.failure === 'internal') return true;
  // Settings such as max_dead can fail a date, though they are not in the job's hash.
  const settingsOf = ({ transformSources: _, ...settings }: Job) => digest(settings);
  if (entry.failure && settingsOf((await openSnapshot(context, entry.snapshot)).job) !== settingsOf(job)) return true;
  for (const read of entry.receipt?.upstream ?? [])
    if ((await context.ledger.recording.publishedToken(read)) !== read.token) return true;
  const sources = Object.values(job.sources);
  const inputs = await compareInputs(context, job, entry);
  if (inputs.length === 0) return !entry.failure;
  return inputs.some((input, index) => input !== 'same' && !sources[index]?.job);
}

async function isWorthATick(context: ProjectContext, job: Job, date: string, at: number): Promise<boolean> {
  const [entry] = await context.ledger.dates.entries(job, date, date);
  // Only a tracker knows a date that has no entry, and says that it is done.
  if (!entry) return false;
  if (entry.status === 'early' || entry.status === 'running' || entry.status === 'stale') return true;
  if (!entry.receipt || entry.jobHash === MARKED) return false;
  if (entry.jobHash !== job.hash) return true;
  const startedAt = Date.parse(entry.receipt.started_at);
  const triedAt = entry.failure ? startedAt : (entry.landing?.at ?? startedAt);
  // If the comparison itself fails, the date runs and says why.
  return triedAt < at && mayHaveChanged(context, job, entry).catch(() => true);
}

/** The dates that a tick at `at` has a reason to run. */
async function worthATick(context: ProjectContext, job: Job, dates: string[], at: number): Promise<string[]> {
  const states = await trackedStates(context, job);
  const worth = [];
  for (const date of dates) if (!states.has(date) || (await isWorthATick(context, job, date, at))) worth.push(date);
  const [first] = worth;
  if (!job.sequential || !first) return worth;
  // Behind a gap these dates could only fail. The catchup takes them, in order.
  const before = dateBefore(job, states, first);
  return before && !isDone(states.get(before)) ? [] : dates.filter((date) => date >= first);
}

async function catchupDates(context: ProjectContext, job: Job, stale: boolean, now: number): Promise<string[]> {
  const states = await trackedStates(context, job);
  const due = dueDates(job, states, now);
  const wanted = new Set(due.filter((date) => !isDone(states.get(date)) || (stale && states.get(date) === 'stale')));
  for (const entry of stale && due.length > 0 ? await context.ledger.dates.entries(job, due[0], due.at(-1)) : []) {
    if (wanted.has(entry.date) || entry.jobHash === MARKED) continue;
    if ((await compareInputs(context, job, entry)).includes('changed')) wanted.add(entry.date);
  }
  // Running a date of a sequential job makes all the later ones stale.
  const first = due.findIndex((date) => wanted.has(date));
  if (stale && job.sequential && first >= 0) return due.slice(first).filter((date) => states.get(date) !== 'skipped');
  return due.filter((date) => wanted.has(date));
}

/** The dates that a run would take, oldest first. */
export async function selectDates(
  context: ProjectContext,
  job: Job,
  selection: DateSelection,
  now = Date.now(),
): Promise<string[]> {
  const named = checkSelection(job, selection, now);
  if (selection.kind === 'backfill') {
    const states = selection.missing ? await trackedStates(context, job, named?.[0], named?.at(-1)) : undefined;
    return named?.filter((date) => !isDone(states?.get(date))) ?? [];
  }
  if (named) return named;
  const at = selection.at ?? now;
  const dates = await (selection.kind === 'daily'
    ? recentDates(context, job, at)
    : catchupDates(context, job, !!selection.stale, at));
  return selection.changedOnly ? worthATick(context, job, dates, at) : dates;
}

async function recentDates({ ledger }: ProjectContext, job: Job, now: number): Promise<string[]> {
  const dates = dailyDates(job, now);
  const states = await ledger.dates.states(job, dates[0], dates.at(-1));
  return dates.filter((date) => states.get(date) !== 'skipped');
}

/** Whether a run leaves alone those of its dates that another run has done by the time their turn comes. */
export async function yieldsToOthers(
  context: ProjectContext,
  job: Job,
  selection: DateSelection,
  dates: string[],
): Promise<boolean> {
  if (selection.kind === 'backfill') return !!selection.missing;
  if (selection.kind === 'catchup') return !selection.stale;
  if (!selection.changedOnly) return false;
  // An earlier tick's catchup may have the same dates.
  const states = await context.ledger.dates.states(job, dates[0], dates.at(-1));
  return !dates.some((date) => isDone(states.get(date)));
}

/**
 * With no start_date, the oldest date of a plan may become a job's first. A window reaches back to that date, and
 * `take: new` gives it all the older files.
 */
async function mayMoveFirstDate(context: ProjectContext, { job, upstream }: JobVersion): Promise<boolean> {
  for (const source of Object.values(job.sources)) {
    if (source.take === 'new' && !job.start_date) return true;
    const id = source.window && upstream[source.job ?? ''];
    if (id && !(await openSnapshot(context, id)).job.start_date) return true;
  }
  return false;
}

export async function planFor(
  context: ProjectContext,
  version: JobVersion,
  dates: string[],
  terms: Pick<RunSettings, 'run'> & Partial<RunSettings>,
): Promise<Plan> {
  const { id, job } = version;
  await notePeriod(context, job);
  await keepTracker(context, job);
  return {
    terms: { job: job.name, snapshot: id, ...limitsOf(job), input: 'fresh', ...terms },
    dates,
    concurrency: job.concurrency,
    sequential: job.sequential,
    unpinned: (await isUnpinned(context, version)) || (await mayMoveFirstDate(context, version)),
    sendsAlerts: alertReceivers(context).length > 0,
    ...((await mayRunAfter(context, version, terms)) && { mayRunAfter: true }),
  };
}
