import type { Day } from '../../core/day';
import { periodOf } from '../../core/period';
import type { Source } from '../../core/schema/source';
import { daysOf, holdsNoDates } from '../databases/date-column';
import { utcTextOf } from '../databases/parameters';
import { checkEpochUnit, epochBounds, type Reach } from '../databases/reach';
import { ISO_START, MOST_ODD_VALUES, oddDates } from '../databases/text-dates';
import type { Database } from './database';
import { qualified, shown, type TableColumn, type TableName } from './table';

export interface Slice {
  /** Keeps a date's rows, in a way that an index on the column can serve. */
  condition: string;
  warnings?: string[];
}

export interface SliceRequest {
  source: Source;
  table: TableName;
  column: TableColumn;
  day: Day;
  reach: Reach;
}

/** Undefined when the column has values, and none is a date. */
async function textSlice(
  db: Database,
  { source, table, column, day, reach }: SliceRequest,
): Promise<Slice | undefined> {
  const [name, days] = [db.quote(column.name), daysOf(day, column.name)];
  const filled = `from ${qualified(table, db.quote)} where ${name} <> ''`;
  const isOdd = `${name} ${db.notMatching} ${db.literal(ISO_START)}`;
  const where = { connection: source.connection, table: shown(table), column: column.name };
  const search = async () =>
    (await db.rows(`select distinct ${name} ${filled} and ${isOdd} limit ${MOST_ODD_VALUES + 1}`)).flat();
  const { ofDate, hasDates, warnings } = await oddDates(where, days, search, reach.earlier);
  if (warnings.length > 0 && !hasDates) {
    const usual = await db.rows(`select 1 ${filled} and ${name} like '____-__-__%' limit 1`);
    if (usual.length === 0) return undefined;
  }
  const conditions = days.map((day) => `${name} like ${db.literal(`${day}%`)}`);
  if (ofDate.length > 0) conditions.push(`${name} in (${ofDate.map(db.literal).join(', ')})`);
  if (reach.earlier) conditions.push(`(left(${name}, 10) < ${db.literal(days[0] ?? '')} and not (${isOdd}))`);
  if (reach.undated) conditions.push(`${name} = ''`);
  return { condition: conditions.join(' or '), warnings };
}

async function datedSlice(db: Database, request: SliceRequest): Promise<Slice> {
  const { source, table, column, day, reach } = request;
  const name = db.quote(column.name);
  const within = (from: unknown, to: unknown) => ({
    condition: reach.earlier ? `${name} < ${to}` : `${name} >= ${from} and ${name} < ${to}`,
  });
  if (column.kind === 'date') {
    const days = daysOf(day, column.name).map(db.literal);
    return { condition: reach.earlier ? `${name} <= ${days.at(-1)}` : `${name} between ${days[0]} and ${days.at(-1)}` };
  }
  if (column.kind === 'datetime' || column.kind === 'instant') {
    // The session is in UTC.
    const { start, end } = periodOf(day).bounds(day.date, { isWallClock: column.kind !== 'instant' });
    return within(db.literal(utcTextOf(start)), db.literal(utcTextOf(end)));
  }
  const epoch = ['integer', 'decimal', 'double'].includes(column.kind) && epochBounds(source, day);
  if (epoch) {
    const [row] = await db.rows(`select ${name} from ${qualified(table, db.quote)} where ${name} > 1e8 limit 1`);
    checkEpochUnit(source, row?.[0]);
    return within(epoch.start, epoch.end);
  }
  const slice = column.kind === 'text' && (await textSlice(db, request));
  if (slice) return slice;
  throw holdsNoDates(shown(table), column);
}

export async function sliceOf(db: Database, request: SliceRequest): Promise<Slice> {
  const slice = await datedSlice(db, request);
  if (!request.reach.undated) return slice;
  return { ...slice, condition: `(${slice.condition}) or ${db.quote(request.column.name)} is null` };
}
