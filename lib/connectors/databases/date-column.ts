import type { Column } from '../../core/columns';
import { JobError } from '../../core/errors';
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

export const holdsNoDates = (table: string, { name, type }: Column): JobError =>
  new JobError(`"${name}" of ${table} is ${type} and does not hold dates. ${NOT_DATES} Filter any other with a query.`);
