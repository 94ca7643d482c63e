import { isDate, weekdayOf } from './calendar';
import { UsageError } from './errors';
import { ignoresDate, isStream, type Job } from './job';
import { LIMITS } from './limits';
import { type DateRange, periodOf } from './period';

/** What the ledger knows of a date. One that it does not know is missing; `early` succeeded before its day was over. */
export type DateState = 'succeeded' | 'early' | 'stale' | 'skipped' | 'failed' | 'running';
export type DateStates = Map<string, DateState>;

export const isDone = (state: DateState | undefined): boolean =>
  state === 'succeeded' || state === 'stale' || state === 'skipped';

/** Whether there are rows that a later date or another job can go on from. */
export const isReadable = (state: DateState | undefined): boolean => isDone(state) || state === 'early';

/** The first date owed: the stated one, or else the earliest ever run. */
export function firstDate(job: Job, states: DateStates): string | undefined {
  if (job.start_date) return job.start_date;
  let first: string | undefined;
  for (const date of states.keys()) if (!first || date < first) first = date;
  return first;
}

/** The job's own dates in a range: those within its stated ends, on its weekdays. */
export function datesWithin(job: Job, from: string, to: string): string[] {
  const first = job.start_date && job.start_date > from ? job.start_date : from;
  const last = job.end_date && job.end_date < to ? job.end_date : to;
  const [most, unit] = job.period === 'hour' ? [LIMITS.hoursInRange, 'hours'] : [LIMITS.datesInRange, 'dates'];
  if (periodOf(job).distance(first, last) >= most) {
    throw new UsageError(
      `${first} to ${last} is more than ${most} ${unit}, the limit for one range. Check the year, or give it in parts.`,
    );
  }
  const dates = periodOf(job).range(first, last);
  return job.days ? dates.filter((date) => job.days?.includes(weekdayOf(date))) : dates;
}

/** Every date that should be done by now. A stream has only the dates on which messages came. */
export function dueDates(job: Job, states: DateStates, now: number): string[] {
  if (isStream(job)) return [];
  const newest = periodOf(job).lastComplete(now);
  const dates = datesWithin(job, firstDate(job, states) ?? newest, newest);
  return ignoresDate(job) ? dates.slice(-1) : dates;
}

/** The newest complete period and its lookback, as far as they are the job's. */
export function dailyDates(job: Job, now: number): string[] {
  const newest = periodOf(job).lastComplete(now);
  return datesWithin(job, periodOf(job).shift(newest, -job.lookback), newest);
}

/** The date that a date of a sequential job waits for. */
export function dateBefore(job: Job, states: DateStates, date: string): string | undefined {
  const period = periodOf(job);
  const candidates = datesWithin(job, period.earliestPrevious(date), period.previous(date));
  return candidates.filter((before) => before >= (firstDate(job, states) ?? date)).at(-1);
}

export function checkIsDate(flag: string, date: string): void {
  if (!isDate(date)) throw new UsageError(`${flag} ${date} is not a date. Write it as YYYY-MM-DD.`);
}

/** The job's periods that a user's date stands for: one, or those hours of a day that may run. Refuses it if there are none. */
export function checkDate(job: Job, flag: string, date: string, now: number): DateRange {
  const period = periodOf(job);
  const { from, to } = period.named(date, flag);
  const current = period.containing(now);
  const refuse = (problem: string) => new UsageError(`${flag} ${date} is ${problem}`);
  const present = period.kind === 'day' ? 'today' : `this ${period.kind}`;
  if (from > current) throw refuse(`in the future: ${present} is ${current} in ${job.timezone}.`);
  const { start_date = from, end_date = to } = job;
  if (to < start_date)
    throw refuse(`before the start_date of ${job.name}, ${start_date}. Choose a later date, or move start_date.`);
  if (from > end_date)
    throw refuse(`after the end_date of ${job.name}, ${end_date}. Choose an earlier date, or move end_date.`);
  return { from: [from, start_date].sort()[1] as string, to: [to, end_date, current].sort()[0] as string };
}

/** The same for `--from` and `--to`. */
export function checkRange(job: Job, given: DateRange, now: number): DateRange {
  const [{ from }, { to }] = [checkDate(job, '--from', given.from, now), checkDate(job, '--to', given.to, now)];
  if (from > to) throw new UsageError(`--from ${given.from} is after --to ${given.to}. Give the earlier date first.`);
  return { from, to };
}

/** The ends of a filter, such as that of `status`, as the job names them. */
export function filterRange(
  job: Pick<Job, 'period' | 'timezone'>,
  { from, to }: { from?: string | undefined; to?: string | undefined },
  flag?: string,
): Partial<DateRange> {
  const period = periodOf(job);
  return {
    ...(from !== undefined && { from: period.named(from, flag ?? '--from').from }),
    ...(to !== undefined && { to: period.named(to, flag ?? '--to').to }),
  };
}
