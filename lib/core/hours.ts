import { IANAZone } from 'luxon';
import { addDays, midnight } from './calendar';

// An hour is named by the instant at which it starts, in local time: `2024-03-01T05+01:00`, or `2024-03-01T05Z` in UTC.
// The ledger and the workflows use that name as they use a day's date, so the names sort in time order.

const [MINUTE_MS, HOUR_MS] = [60_000, 3_600_000];
const CLOCK_LABELS = Array.from({ length: 24 }, (_, hour) => `T${String(hour).padStart(2, '0')}`);

export const isHour = (date: string): boolean => date[10] === 'T';

/** The day of an hour. Any other period's date is a day already. */
export const calendarDay = (date: string): string => date.slice(0, 10);

/** The instant that an hour's name stands for. */
export const startOfHour = (name: string): number => Date.parse(name.replace(/(T\d\d)(?!:)/, '$1:00'));

export interface LocalDay {
  /** The names of its hours, in order. A day that the zone skipped has none. */
  names: string[];
  /** When each hour starts, and then when the day ends. */
  edges: number[];
}

export const offsetMs = (zone: string, at: number): number =>
  zone === 'UTC' ? 0 : IANAZone.create(zone).offset(at) * MINUTE_MS;

function offsetText(zone: string, ms: number): string {
  if (zone === 'UTC') return 'Z';
  return `${ms < 0 ? '-' : '+'}${new Date(Math.abs(ms)).toISOString().slice(11, 16)}`;
}

/** An hour ends when the clock next shows a full hour, so it is short after clocks that moved by half an hour. */
function edgesOf(zone: string, start: number, end: number): number[] {
  const edges = [];
  for (let at = start; at < end; ) {
    edges.push(at);
    at += HOUR_MS - ((((at + offsetMs(zone, at)) % HOUR_MS) + HOUR_MS) % HOUR_MS);
  }
  return [...edges, end];
}

/**
 * An hour that the clock repeats must sort after the first one, though its offset is lower. So it is written with its
 * minutes: `T02+02:00`, then `T02:00+01:00`. Where clocks go back by several hours, each repeat is written at the last
 * hour that was reached, with the offset that makes the instant right, and one digit longer than the one before.
 */
function namesOf(zone: string, starts: number[]): string[] {
  let [reached, repeats] = [Number.NEGATIVE_INFINITY, 0];
  return starts.map((start) => {
    const clock = start + offsetMs(zone, start);
    const isRepeat = Math.floor(clock / HOUR_MS) <= Math.floor(reached / HOUR_MS);
    repeats = isRepeat ? repeats + 1 : 0;
    reached = Math.max(reached, clock);
    const length = [reached % HOUR_MS === 0 ? 13 : 16, 16, 19][repeats] ?? 18 + repeats;
    return new Date(reached).toISOString().slice(0, length) + offsetText(zone, reached - start);
  });
}

function divide(zone: string, day: string): LocalDay {
  const [start, end] = [midnight(day, zone), midnight(addDays(day, 1), zone)];
  const offset = Date.parse(day) - start;
  // Nearly every day is like this, and looking up the zone for each of its hours is slow.
  if (end - start === 24 * HOUR_MS && offsetMs(zone, start) === offset && offsetMs(zone, end - 1) === offset) {
    const suffix = offsetText(zone, offset);
    const edges = Array.from({ length: 25 }, (_, hour) => start + hour * HOUR_MS);
    return { edges, names: CLOCK_LABELS.map((label) => day + label + suffix) };
  }
  const edges = edgesOf(zone, start, end);
  return { edges, names: namesOf(zone, edges.slice(0, -1)) };
}

const divided = new Map<string, LocalDay>();

/** The hours that tile a day of a zone. */
export function hoursOf(zone: string, day: string): LocalDay {
  const hours = divided.get(`${zone} ${day}`) ?? divide(zone, day);
  divided.set(`${zone} ${day}`, hours);
  return hours;
}

/** An hour's place in its day, from 1. Targets know an hour by its day and this number, as they do a stream's batch. */
export const numberOfHour = (zone: string, name: string): number =>
  hoursOf(zone, calendarDay(name)).edges.findLastIndex((edge) => edge <= startOfHour(name)) + 1;

/** How JSON shows an hour: `date` is its local day, and `start` its instant in UTC. */
export function withStart<T extends { date?: string | null | undefined }>(record: T): T & { start?: string } {
  const { date } = record;
  if (!date || !isHour(date)) return record;
  return { ...record, date: calendarDay(date), start: isoInstant(startOfHour(date)) };
}

/** The keys under which a command's result lists dated records. Rows of a user's data are never under one. */
const DATED_LISTS = ['dates', 'jobs', 'rebuilt', 'differences', 'upstream', 'stuck'];

/** A result as JSON shows it, with `withStart` applied to it and to the dated records in it. */
export function withStarts<T>(result: T): T {
  if (Array.isArray(result)) return result.map(withStarts) as T;
  if (typeof result !== 'object' || result === null) return result;
  const lists = Object.entries(result).filter(([key, value]) => DATED_LISTS.includes(key) && Array.isArray(value));
  return { ...withStart(result), ...Object.fromEntries(lists.map(([key, list]) => [key, withStarts(list)])) };
}

export const isoInstant = (at: number): string => `${new Date(at).toISOString().slice(0, 19)}Z`;
