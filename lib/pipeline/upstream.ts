import { JobError, MissingInputError } from '../core/errors';
import { ignoresDate, isStream, type Job, targetsOf } from '../core/job';
import { type DateStates, dateBefore, datesWithin, firstDate, isDone, isReadable } from '../core/owed';
import { BEFORE_ALL_DATES, overlappingPeriods, periodOf } from '../core/period';
import type { UpstreamRead } from '../core/receipt';
import type { DateTask, Plan } from '../core/run';
import type { Source } from '../core/schema/source';
import type { ProjectContext } from '../project/context';
import { planFor } from './plan';
import { type JobVersion, openSnapshot } from './snapshots';

/** The dates of another job that a date reads or waits for. */
export interface Link {
  version: JobVersion;
  states: DateStates;
  /** All that it would read, whether or not they have come or been run yet. */
  dates: string[];
  /** Those that must be done first. */
  due: string[];
  /** Why they cannot be read yet. */
  missing?: string | undefined;
  /** For a job that reads itself: the date from which the ledger must know of every run, or the window is wrong. */
  since?: string;
}

type Need = Pick<Source, 'job' | 'window' | 'output'>;

export const outputOf = (job: Job, { output }: Need) => job.outputs[output ?? Object.keys(job.outputs)[0] ?? ''];

/** A job's window over itself counts only the dates that ran, so that Monday reads Friday. */
async function linkToItself({ ledger }: ProjectContext, version: JobVersion, need: Need, date: string): Promise<Link> {
  const { job } = version;
  const [back, ahead] = need.window ?? [-1, -1];
  const ranSince = async (from: string) => {
    const states = await ledger.dates.states(job, from, periodOf(job).previous(date));
    const ran = [...states].filter(([, state]) => isReadable(state) && state !== 'skipped');
    return { states, ran: ran.map(([other]) => other).sort() };
  };
  const recent = await ranSince(periodOf(job).earliestPrevious(periodOf(job).shift(date, back)));
  const { states, ran } = recent.ran.length >= -back ? recent : await ranSince(BEFORE_ALL_DATES);
  const dates = ran.slice(back, ahead + 1 || undefined);
  return { version, states, dates, due: [], since: ran.at(back) ?? BEFORE_ALL_DATES };
}

export async function linkOf(context: ProjectContext, reader: JobVersion, need: Need, date: string): Promise<Link> {
  if (need.job === reader.job.name) return linkToItself(context, reader, need, date);
  const version = await openSnapshot(context, reader.upstream[need.job ?? ''] ?? '');
  const { job } = version;
  const [back, ahead] = need.window ?? [0, 0];
  const [own, period] = [periodOf(reader.job), periodOf(job)];
  const alongside = overlappingPeriods(own, { from: date, to: date }, period);
  const window = overlappingPeriods(own, { from: own.shift(date, back), to: own.shift(date, ahead) }, period);
  const isLatestOnly = ignoresDate(job) && !need.window;
  const { from, to } = isLatestOnly ? { from: alongside.to, to: alongside.to } : window;
  const needsAll = !job.start_date || job.sequential || ignoresDate(job);
  const states = await (needsAll ? context.ledger.dates.states(job) : context.ledger.dates.states(job, from, to));

  // Such a job owes only its newest date, which stands for the older ones that it never ran or has replaced.
  if (isLatestOnly && !(isDone(states.get(to)) && outputOf(job, need)?.mode === 'append')) {
    const newest = [...states.keys()]
      .filter((other) => other >= to && isDone(states.get(other)))
      .sort()
      .at(-1);
    if (newest) return { version, states, dates: [newest], due: [] };
  }
  const first = firstDate(job, states) ?? alongside.from;
  const dates = datesWithin(job, from, to);
  const current = period.containing(Date.now());
  // A date that is run early takes its namesake early too, but never part of another kind of period.
  const hasCome = (other: string) => other < current || (own.kind === period.kind && other <= alongside.to);
  const due = dates.filter((other) => (other >= first || other >= alongside.from) && hasCome(other));
  const unfinished = dates.find((other) => other <= alongside.to && !hasCome(other));
  const missing = unfinished && `the ${period.kind} ${unfinished} of ${job.name} is not over`;
  return { version, states, dates, due: isStream(job) ? [] : due, missing };
}

export const needsOf = (job: Job): Need[] => [
  ...job.depends_on.map((name) => ({ job: name })),
  ...Object.values(job.sources).filter((source) => source.job),
];

/** What must run before this date, and otherwise what it will read. */
export async function checkUpstream(
  context: ProjectContext,
  reader: JobVersion,
  task: DateTask,
): Promise<{ owed: Plan[]; reads: UpstreamRead[] }> {
  const owed: Plan[] = [];
  const reads: UpstreamRead[] = [];
  for (const need of needsOf(reader.job)) {
    const { version, states, dates, due, ...link } = await linkOf(context, reader, need, task.date);
    const { job } = version;
    // A source has its own `if_missing`.
    if (link.missing && !('if_missing' in need))
      throw new MissingInputError(`${link.missing}. Run this date when it is.`);
    const isOwed = async (date: string) =>
      states.get(date) === 'early'
        ? (await context.ledger.dates.entries(job, date, date)).every((entry) => entry.run < task.run)
        : !isDone(states.get(date));
    let missing: string[] = [];
    for (const date of due) if (await isOwed(date)) missing.push(date);
    const last = missing.at(-1);
    if (last && job.sequential) {
      const first = [firstDate(job, states) ?? last, ...missing].sort()[0] ?? last;
      missing = datesWithin(job, first, last).filter((date) => !isDone(states.get(date)));
    }
    if (last) owed.push(await planFor(context, version, missing, { run: task.run, ifOwed: true }));
    const target = outputOf(job, need)?.target ?? targetsOf(job)[0] ?? '';
    for (const date of dates) {
      const read = { job: job.name, date, target };
      reads.push({ ...read, token: await context.ledger.recording.publishedToken(read) });
    }
  }
  return { owed, reads };
}

/** In a sequential job: whether the date before is still being worked on. It throws when that date is owed and idle. */
export async function waitsForDateBefore({ ledger }: ProjectContext, job: Job, date: string): Promise<boolean> {
  if (!job.sequential || isStream(job)) return false;
  // In this order, a date that finishes in between is seen as one or the other.
  const live = await ledger.claims.live(job.name);
  const states = await ledger.dates.states(job, job.start_date && periodOf(job).earliestPrevious(date), date);
  const before = dateBefore(job, states, date);
  if (!before) return false;
  if (live.has(before)) return true;
  if (isDone(states.get(before))) return false;
  throw new JobError(
    `${job.name} is sequential, and ${before} has not succeeded. Run "daybook catchup ${job.name}", or mark that date.`,
  );
}
