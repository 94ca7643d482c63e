import { DateTime } from 'luxon';
import type { Day } from '../../core/day';
import type { LandedFile } from '../../engine/read/request';
import type { Session } from '../../engine/session';
import { quoteName, quoteText } from '../../engine/sql';
import { daysOf } from './date-column';
import { landedRows } from './landing';

const DAYS_OF_ANY_YEAR = '(0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31';
const LEAP_YEAR = '[0-9]{2}(0[48]|[2468][048]|[13579][26])|2000';

/** Text that begins with a real date as YYYY-MM-DD. Every server's regular expressions read it alike. */
export const ISO_START = `^([0-9]{4}-(${DAYS_OF_ANY_YEAR})|(${LEAP_YEAR})-02-29)`;

/** The most values in other spellings that are fetched from a server. */
export const MOST_ODD_VALUES = 1000;

const TIME = String.raw`(?:[T ][-+\d:.Z ]*)?`;
/** With the year first, the order of month and day is not in doubt. */
const YEAR_FIRST = new RegExp(String.raw`^ *(\d{4})(?:([-/.])(\d\d?)\2(\d\d?)|(\d\d)(\d\d))${TIME}$`);

function dateOf(value: unknown): string | null {
  const [, year, , ...rest] = (typeof value === 'string' && YEAR_FIRST.exec(value)) || [];
  const [month, day] = rest.filter(Boolean).map(Number);
  return year ? DateTime.utc(Number(year), month ?? 0, day ?? 0).toISODate() : null;
}

/** What to do about the values of a text `date_column` that do not begin with YYYY-MM-DD. */
export interface OddDates {
  /** Those that can only mean the date, such as `2024/3/1`, and are read with it. They hold no quote or backslash. */
  ofDate: string[];
  /** Whether any of them is an unambiguous date. */
  hasDates: boolean;
  warnings: string[];
}

const SLOW_SEARCH_MS = 1000;
const CACHED_MS = 3_600_000;
const cleanUntil = new Map<string, number>();

/**
 * `search` gives up to `MOST_ODD_VALUES + 1` distinct values that do not begin with YYYY-MM-DD. It scans the whole
 * column, so a slow search that finds none is cached for an hour, and a backfill pays for it once.
 */
export async function oddDates(
  where: { connection?: string | undefined; table: string; column: string },
  days: string[],
  search: () => Promise<unknown[]>,
  withEarlier = false,
): Promise<OddDates> {
  const [key, start] = [JSON.stringify(where), Date.now()];
  const found = start < (cleanUntil.get(key) ?? 0) ? [] : await search();
  if (found.length === 0 && Date.now() - start > SLOW_SEARCH_MS) cleanUntil.set(key, Date.now() + CACHED_MS);

  // Reading only some of too many values would make a date's rows depend on the server's order.
  const isComplete = found.length <= MOST_ODD_VALUES;
  const values = found.filter((value) => String(value).trim() !== '');
  const clear = isComplete ? values.filter(dateOf) : [];
  const unread = isComplete ? values.filter((value) => !dateOf(value)) : values;
  const count = isComplete ? unread.length : `over ${MOST_ODD_VALUES}`;
  const examples = unread.slice(0, 3).map((value) => JSON.stringify(value).slice(0, 40));
  const warning =
    `date_column "${where.column}" of ${where.table} has ${count} ${count === 1 ? 'value' : 'values'} whose rows no date reads, ` +
    `such as ${examples.join(', ')}. Correct them to begin with YYYY-MM-DD, or read through a query or a view that converts them.`;
  const isRead = (date: string) => days.includes(date) || (withEarlier && date < (days[0] ?? ''));
  return {
    ofDate: clear.filter((value) => isRead(dateOf(value) ?? '')) as string[],
    hasDates: clear.length > 0,
    warnings: unread.length > 0 ? [warning] : [],
  };
}

/** Warns of rows whose UTC offset puts them on another day. Moving them would duplicate rows already published. */
export async function offsetWarnings(session: Session, files: LandedFile[], name: string, day: Day): Promise<string[]> {
  const rows = landedRows(files);
  if (!(await session.describe(rows)).some((column) => column.name === name && column.type === 'VARCHAR')) return [];
  const text = `trim(${quoteName(name)})`;
  const instant = `try_cast(regexp_replace(${text}, '([T ]\\d\\d:\\d\\d)(:[\\d.]+)? ?', '\\1:00') as timestamptz)`;
  const [found] = await session.rows<{ count: bigint; example: string }>(
    `select count(*) as count, min(${text}) as example from (${rows})
    where regexp_matches(${text}, ':[\\d.]+ ?(Z|UTC|[-+]\\d\\d(:?\\d\\d)?)$')
      and timezone(${quoteText(day.timezone)}, ${instant})::date::varchar not in (${daysOf(day, name).map(quoteText)})`,
  );
  if (!found?.count) return [];
  return [
    `date_column "${name}" is text, which is read by the day that it begins with. In ${found.count} of this date's rows, ` +
      `such as "${found.example}", the offset makes it another day in ${day.timezone}. ` +
      'To go by the instant, read through a query or a view that converts the column.',
  ];
}
