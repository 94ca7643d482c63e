import { DateTime } from 'luxon';
import { addDays, datesFrom, daysBetween } from './calendar';

/** The open ends of a range of dates. As text, they sort before and after every date. */
export const BEFORE_ALL_DATES = '0';
export const AFTER_ALL_DATES = '9';

/** The instants that a period covers, with `end` excluded. A clock change makes a day shorter or longer than 24 hours. */
export interface Bounds {
  start: Date;
  end: Date;
}

/**
 * How a job divides time: into the days of its zone, each named by its date. All calendar arithmetic goes through this
 * class, so that no other code assumes how long a period is.
 */
export class Period {
  constructor(readonly timezone: string) {}

  /** The date of the period that an instant falls in. */
  containing(epochMs: number): string {
    if (this.timezone === 'UTC') return new Date(epochMs).toISOString().slice(0, 10);
    return DateTime.fromMillis(epochMs, { zone: this.timezone, locale: 'en-US' }).toISODate() as string;
  }

  /** The newest period that has ended by `now`: yesterday. */
  lastComplete(now: number): string {
    return this.previous(this.containing(now));
  }

  isComplete(date: string, now: number): boolean {
    return date < this.containing(now);
  }

  /** `isWallClock` gives the bounds for values that have no zone, such as a DATETIME column's, as if they were in UTC. */
  bounds(date: string, { isWallClock = false } = {}): Bounds {
    const zone = isWallClock ? 'UTC' : this.timezone;
    return { start: midnight(date, zone), end: midnight(this.next(date), zone) };
  }

  /** The date `count` periods later, or earlier if `count` is negative. */
  shift(date: string, count: number): string {
    return addDays(date, count);
  }

  next(date: string): string {
    return this.shift(date, 1);
  }

  previous(date: string): string {
    return this.shift(date, -1);
  }

  /** How far back to look for the job's previous date: a week, since its `days` may leave out six weekdays in a row. */
  earliestPrevious(date: string): string {
    return this.shift(date, -7);
  }

  /** The `count` for which `shift(from, count)` is `to`. */
  distance(from: string, to: string): number {
    return daysBetween(from, to);
  }

  /** Every date from one to the other, both included. */
  range(from: string, to: string): string[] {
    return datesFrom(from, to);
  }

  /** The dates of a month that is written YYYY-MM. */
  inMonth(month: string): string[] {
    const { daysInMonth } = DateTime.fromISO(month, { zone: 'utc', locale: 'en-US' });
    return this.range(`${month}-01`, `${month}-${daysInMonth}`);
  }
}

function midnight(date: string, zone: string): Date {
  return zone === 'UTC' ? new Date(date) : DateTime.fromISO(date, { zone, locale: 'en-US' }).toJSDate();
}

/** The period of a job, or of one of its `Day`s. */
export const periodOf = ({ timezone }: { timezone: string }): Period => new Period(timezone);

/** Plain calendar days, for what belongs to no job. */
export const UTC_DAYS = new Period('UTC');
