import { addDays, datesFrom, dayAt, daysBetween, isDate, midnight, WEEKDAYS, weekdayOf } from './calendar';
import { UsageError } from './errors';
import { calendarDay, hoursOf, numberOfHour, offsetMs, startOfHour } from './hours';

export const PERIODS = ['hour', 'day', 'week', 'month'] as const;
export type PeriodKind = (typeof PERIODS)[number];

/** The open ends of a range of dates. As text, they sort before and after every date. */
export const BEFORE_ALL_DATES = '0';
export const AFTER_ALL_DATES = '9';

/** Oldest first. `localeCompare` would put a repeated hour before the first of its pair. */
export const byDate = (a: { date: string }, b: { date: string }): number =>
  Number(a.date > b.date) - Number(a.date < b.date);

/** The instants that a period covers, with `end` excluded. A clock change makes a day shorter or longer than 24 hours. */
export interface Bounds {
  start: Date;
  end: Date;
}

/** Dates from one to the other, both included. */
export interface DateRange {
  from: string;
  to: string;
}

/**
 * How a job divides the time of its zone. Each period has a name, its "date", and names sort in time order. All calendar
 * arithmetic goes through this class, so that no other code assumes how long a period is.
 */
export abstract class Period {
  abstract readonly kind: PeriodKind;

  constructor(readonly timezone: string) {}

  /** The periods that overlap a calendar day: one, or the day's hours. */
  abstract onDay(day: string): DateRange;

  /** The date `count` periods later, or earlier if `count` is negative. */
  abstract shift(date: string, count: number): string;

  /** The `count` for which `shift(from, count)` is `to`. Hours are counted by the time between them. */
  abstract distance(from: string, to: string): number;

  /** The date of the period that an instant falls in. */
  containing(epochMs: number): string {
    return this.onDay(dayAt(epochMs, this.timezone)).from;
  }

  /** The newest period that has ended by `now`, such as yesterday. */
  lastComplete(now: number): string {
    return this.previous(this.containing(now));
  }

  isComplete(date: string, now: number): boolean {
    return date < this.containing(now);
  }

  /** `isWallClock` gives the bounds for values that have no zone, such as a DATETIME column's, as if they were in UTC. */
  bounds(date: string, { isWallClock = false } = {}): Bounds {
    const zone = isWallClock ? 'UTC' : this.timezone;
    return { start: new Date(midnight(date, zone)), end: new Date(midnight(this.next(date), zone)) };
  }

  /** The first and last calendar day that a period overlaps. */
  days(date: string): DateRange {
    return { from: date, to: addDays(this.next(date), -1) };
  }

  next(date: string): string {
    return this.shift(date, 1);
  }

  previous(date: string): string {
    return this.shift(date, -1);
  }

  /** How far back to look for the job's previous date: a week, since its `days` may leave out six weekdays in a row. */
  earliestPrevious(date: string): string {
    return this.onDay(addDays(calendarDay(date), -7)).from;
  }

  /** Every date from one to the other, both included. */
  range(from: string, to: string): string[] {
    return Array.from({ length: Math.max(0, this.distance(from, to) + 1) }, (_, index) => this.shift(from, index));
  }

  /** The periods that a user's text stands for. It throws what is wrong with the text, which `label` introduces. */
  named(text: string, label: string): DateRange {
    if (isDate(text)) return this.onDay(text);
    const forms = { hour: 'YYYY-MM-DDTHH, or YYYY-MM-DD for all its hours', month: 'YYYY-MM' }[this.kind as string];
    throw new UsageError(`${label} ${text} is not a date. Write it as ${forms ?? 'YYYY-MM-DD'}.`);
  }
}

const only = (date: string): DateRange => ({ from: date, to: date });

class Days extends Period {
  readonly kind = 'day';
  onDay = only;
  shift = addDays;
  distance = daysBetween;
  override range = datesFrom;
}

/** A week is named by its Monday. */
class Weeks extends Period {
  readonly kind = 'week';
  onDay = (day: string) => only(addDays(day, -WEEKDAYS.indexOf(weekdayOf(day))));
  shift = (date: string, count: number) => addDays(date, 7 * count);
  distance = (from: string, to: string) => Math.floor(daysBetween(from, to) / 7);
}

const monthNumber = (date: string): number => Number(date.slice(0, 4)) * 12 + Number(date.slice(5, 7)) - 1;

/** A month is named by its first day. */
class Months extends Period {
  readonly kind = 'month';
  onDay = (day: string) => only(`${day.slice(0, 7)}-01`);
  shift = (date: string, count: number) =>
    new Date(Date.UTC(2000, monthNumber(date) + count - 24_000)).toISOString().slice(0, 10);
  distance = (from: string, to: string) => monthNumber(to) - monthNumber(from);

  override named(text: string, label: string): DateRange {
    return super.named(isDate(`${text}-01`) ? `${text}-01` : text, label);
  }
}

const HOUR_TEXT = /^(?<day>.{10})[T ](?<hour>[01]\d|2[0-3])(?::\d\d(?::00(?:\.0+)?)?)?(?<offset>Z|[-+]\d\d:\d\d)?$/;

/** `hours.ts` says how an hour is named. */
class Hours extends Period {
  readonly kind = 'hour';

  private of(date: string) {
    return hoursOf(this.timezone, calendarDay(date));
  }

  onDay(day: string): DateRange {
    const last = this.of(day).names.at(-1) ?? this.onDay(addDays(day, -1)).to;
    return { from: this.of(day).names[0] ?? this.onDay(addDays(day, 1)).from, to: last };
  }

  shift(date: string, count: number): string {
    let [day, index] = [calendarDay(date), numberOfHour(this.timezone, date) - 1 + count];
    while (index < 0) {
      day = addDays(day, -1);
      index += this.of(day).names.length;
    }
    for (; index >= this.of(day).names.length; day = addDays(day, 1)) index -= this.of(day).names.length;
    return this.of(day).names[index] as string;
  }

  distance(from: string, to: string): number {
    return Math.round((startOfHour(to) - startOfHour(from)) / 3_600_000);
  }

  override containing(epochMs: number): string {
    const { names, edges } = this.of(dayAt(epochMs, this.timezone));
    return names[edges.findLastIndex((edge) => edge <= epochMs)] as string;
  }

  override bounds(date: string, { isWallClock = false } = {}): Bounds {
    const number = numberOfHour(this.timezone, date);
    const edges = isWallClock ? this.wallClockEdges(calendarDay(date)) : this.of(date).edges;
    return { start: new Date(edges[number - 1] as number), end: new Date(edges[number] as number) };
  }

  /** Each reading of the clock belongs to one hour: a repeated one to the first of the pair, a skipped one to the hour before. */
  private wallClockEdges(day: string): number[] {
    const { edges } = this.of(day);
    const clock = (at: number) => at + offsetMs(this.timezone, at);
    const end = Date.parse(addDays(day, 1));
    let reached = Date.parse(day);
    return edges.map((edge, index) => {
      if (index > 0) reached = Math.min(end, Math.max(reached, clock(edge - 1) + 1, clock(edge)));
      return index === edges.length - 1 ? end : reached;
    });
  }

  override days(date: string): DateRange {
    return only(calendarDay(date));
  }

  override range(from: string, to: string): string[] {
    const all: string[] = [];
    for (const day of datesFrom(calendarDay(from), calendarDay(to))) all.push(...this.of(day).names);
    const first = all.findIndex((name) => name >= from);
    return first < 0 ? [] : all.slice(first, all.findLastIndex((name) => name <= to) + 1);
  }

  override named(text: string, label: string): DateRange {
    const { day = '', hour, offset } = HOUR_TEXT.exec(text)?.groups ?? {};
    if (!isDate(day)) return super.named(text, label);
    const refuse = (problem: string) => new UsageError(`${label} ${text} ${problem}`);
    if (offset) {
      const start = startOfHour(text.replace(' ', 'T'));
      const name = Number.isNaN(start) ? undefined : this.containing(start);
      if (name && startOfHour(name) === start) return only(name);
      throw refuse(`is not the start of an hour in ${this.timezone}.${name ? ` Did you mean ${name}?` : ''}`);
    }
    const clockHour = (name: string) => new Date(startOfHour(name) + offsetMs(this.timezone, startOfHour(name)));
    const [name, repeat] = this.of(day).names.filter((it) => clockHour(it).getUTCHours() === Number(hour));
    if (!name) throw refuse(`never came in ${this.timezone}: the clocks skipped it. Choose another hour.`);
    if (repeat) throw refuse(`came twice in ${this.timezone}. Write ${name} or ${repeat}.`);
    return only(name);
  }
}

const CLASSES = { hour: Hours, day: Days, week: Weeks, month: Months };

/** The period of a job, or of one of its `Day`s. */
export const periodOf = ({ timezone, period = 'day' }: { timezone: string; period?: PeriodKind | undefined }): Period =>
  new CLASSES[period](timezone);

/** Plain calendar days, for what belongs to no job. */
export const UTC_DAYS = periodOf({ timezone: 'UTC' });

/**
 * The periods of `other` that a job's own `range` reads. Days, weeks and months meet by the calendar, whatever their
 * zones. Hours meet by their instants, since an hour's name may have no namesake in another zone.
 */
export function overlappingPeriods(own: Period, { from, to }: DateRange, other: Period): DateRange {
  if (own.kind !== 'hour' && other.kind !== 'hour')
    return { from: other.onDay(from).from, to: other.onDay(own.days(to).to).to };
  const [start, end] = [own.bounds(from).start.getTime(), own.bounds(to).end.getTime()];
  return { from: other.containing(start), to: other.containing(end - 1) };
}
