import { isDate, weekdayOf } from './calendar';
import { UsageError } from './errors';
import { ignoresDate, isStream, type Job } from './job';
import { LIMITS } from './limits';
import { periodOf } from './period';

/** What the ledger knows of a date. One that it does not know is missing; `early` succeeded before its day was over. */
export type DateState = 'succeeded' | 'early' | 'stale' | 'skipped' | 'failed' | 'running';
export type DateStates = Map<string, DateState>;

export const isDone = (state: DateState | undefined): boolean =>
  state === 'succeeded' || state === 'stale' || state === 'skipped';

/** Whether there are rows that a later date or another job can go on from. */
export const isReadable = (state: DateState | undefined): boolean => isDone(state) || state === 'early';

const isWorkday = (job: Job, date: string): boolean => !job.days || job.days.includes(weekdayOf(date));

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
  if (periodOf(job).distance(first, last) >= LIMITS.datesInRange) {
    throw new UsageError(
      `${first} to ${last} is more than ${LIMITS.datesInRange} dates, the limit for one range. Check the year, or give it in parts.`,
    );
  }
  return periodOf(job)
    .range(first, last)
    .filter((date) => isWorkday(job, date));
}

/** Every date that should be done by now. A stream has only the dates on which messages came. */
export function dueDates(job: Job, states: DateStates, now: number): string[] {
  if (isStream(job)) return [];
  const newest = periodOf(job).lastComplete(now);
  const dates = datesWithin(job, firstDate(job, states) ?? newest, newest);
  return ignoresDate(job) ? dates.slice(-1) : dates;
}

/** Yesterday and its lookback, as far as they are the job's. */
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

/** Refuses a date that the user may not run. */
export function checkDate(job: Job, flag: string, date: string, now: number): void {
  checkIsDate(flag, date);
  const today = periodOf(job).containing(now);
  const refuse = (problem: string) => new UsageError(`${flag} ${date} is ${problem}`);
  if (date > today) throw refuse(`in the future: today is ${today} in ${job.timezone}.`);
  if (job.start_date && date < job.start_date) {
    throw refuse(`before the start_date of ${job.name}, ${job.start_date}. Choose a later date, or move start_date.`);
  }
  if (job.end_date && date > job.end_date) {
    throw refuse(`after the end_date of ${job.name}, ${job.end_date}. Choose an earlier date, or move end_date.`);
  }
}

export function checkOrder(from: string, to: string): void {
  if (from > to) throw new UsageError(`--from ${from} is after --to ${to}. Give the earlier date first.`);
}
