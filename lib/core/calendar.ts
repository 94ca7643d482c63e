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

export const weekdayOf = (date: string): Weekday => WEEKDAYS[(new Date(date).getUTCDay() + 6) % 7] as Weekday;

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
