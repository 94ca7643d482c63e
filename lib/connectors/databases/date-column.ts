import type { Column } from '../../core/columns';
import type { Day } from '../../core/day';
import { JobError } from '../../core/errors';
import { periodOf, UTC_DAYS } from '../../core/period';
import type { Source } from '../../core/schema/source';
import { suggest } from '../../core/words';
import { findColumn } from './columns';

export const NOT_DATES = 'A date_column holds dates, times, or text that begins with YYYY-MM-DD.';

export function refuseDateColumnWithQuery({ query, date_column }: Source): void {
  if (query === undefined || date_column === undefined) return;
  throw new JobError('date_column does not go with query. Filter in the query, by $date or by $start and $end.');
}

export function dateColumnOf<Found extends Column>(table: string, columns: Found[], name: string): Found {
  const column = findColumn(columns, name);
  if (column) return column;
  const names = columns.map((known) => known.name);
  throw new JobError(`${table} has no date_column "${name}". ${suggest(name, names)}`);
}

/** The calendar days that a date covers, for a column that is read by the day. Such a column cannot tell an hour's rows. */
export function daysOf(day: Day, column: string): string[] {
  if (day.period === 'hour') {
    throw new JobError(
      `date_column "${column}" is a date or text, which is read a day at a time, and this job is hourly. Choose a timestamp, or filter on $start and $end in a query.`,
    );
  }
  const { from, to } = periodOf(day).days(day.date);
  return UTC_DAYS.range(from, to);
}

export const holdsNoDates = (table: string, { name, type }: Column): JobError =>
  new JobError(
    `"${name}" of ${table} is ${type} and does not hold dates. ${NOT_DATES} For a number, give date_format. Filter any other with a query.`,
  );
