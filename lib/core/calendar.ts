import { DateTime } from 'luxon';

// A date is ISO text, such as 2024-03-01, so dates sort and compare as strings.
// The functions here that count days are for `Period`, which is what other code uses.

export const WEEKDAYS = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'] as const;
export type Weekday = (typeof WEEKDAYS)[number];

const DAY_MS = 86_400_000;

export function isDate(text: string): boolean {
  return /^[1-9]\d{3}-\d\d-\d\d$/.test(text) && !Number.isNaN(Date.parse(text)) && addDays(text, 0) === text;
}

export const addDays = (date: string, days: number): string =>
  new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);

export const daysBetween = (from: string, to: string): number => (Date.parse(to) - Date.parse(from)) / DAY_MS;

export const weekdayOf = (date: string): Weekday =>
  WEEKDAYS[(new Date(date.slice(0, 10)).getUTCDay() + 6) % 7] as Weekday;

/** The first instant of a day in a zone. Where the clocks repeat midnight, it is the earlier one. */
export function midnight(date: string, zone: string): number {
  if (zone === 'UTC') return Date.parse(date);
  const comings = DateTime.fromISO(date, { zone, locale: 'en-US' }).getPossibleOffsets();
  return Math.min(...comings.map((time) => time.toMillis()));
}

/** The day of a zone that an instant falls in. A day goes on if its clocks are put back across midnight. */
export function dayAt(epochMs: number, zone: string): string {
  if (zone === 'UTC') return new Date(epochMs).toISOString().slice(0, 10);
  const { hour, year, month, day } = DateTime.fromMillis(epochMs, { zone, locale: 'en-US' });
  const shown = new Date(Date.UTC(year, month - 1, day)).toISOString().slice(0, 10);
  return hour >= 20 && epochMs >= midnight(addDays(shown, 1), zone) ? addDays(shown, 1) : shown;
}

// Cached by day number: many jobs list the same years, and formatting a date is most of the cost.
const formatted = new Map<number, string>();

/** Every date from one to the other, both included. */
export function datesFrom(from: string, to: string): string[] {
  const dates: string[] = [];
  for (let day = Date.parse(from) / DAY_MS, last = Date.parse(to) / DAY_MS; day <= last; day++) {
    const date = formatted.get(day) ?? new Date(day * DAY_MS).toISOString().slice(0, 10);
    formatted.set(day, date);
    dates.push(date);
  }
  return dates;
}
