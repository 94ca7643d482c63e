import type { Day } from '../../core/day';
import { JobError } from '../../core/errors';
import { periodOf } from '../../core/period';
import type { Source } from '../../core/schema/source';
import { suggest } from '../../core/words';
import type { SourceReader } from '../connector';
import { findColumn } from '../databases/columns';
import { REMEDIES } from '../databases/errors';
import { utcTextOf } from '../databases/parameters';
import { ISO_START, MOST_ODD_VALUES, NOT_DATES, oddDates, offsetWarnings } from '../databases/text-dates';
import { using } from '../databases/using';
import type { Connect, Database, TableColumn } from './database';
import { qualified, shown, type TableName, tableNameOf } from './table-name';

interface Slice {
  /** Keeps a date's rows, in a way that an index on the column can serve. */
  condition: string;
  warnings?: string[];
}

type Place = Pick<Source, 'connection'> & { table: TableName };

/** Undefined when the column has values, and none is a date. */
async function textSlice(
  db: Database,
  { connection, table }: Place,
  column: string,
  date: string,
): Promise<Slice | undefined> {
  const name = db.quote(column);
  const filled = `from ${qualified(table, db.quote)} where ${name} <> ''`;
  const isOdd = `${name} ${db.notMatching} ${db.literal(ISO_START)}`;
  const { ofDate, hasDates, warnings } = await oddDates({ connection, table: shown(table), column }, date, async () =>
    (await db.rows(`select distinct ${name} ${filled} and ${isOdd} limit ${MOST_ODD_VALUES + 1}`)).flat(),
  );
  if (warnings.length > 0 && !hasDates) {
    const usual = await db.rows(`select 1 ${filled} and ${name} like '____-__-__%' limit 1`);
    if (usual.length === 0) return undefined;
  }
  const others = ofDate.length > 0 ? ` or ${name} in (${ofDate.map(db.literal).join(', ')})` : '';
  return { condition: `${name} like ${db.literal(`${date}%`)}${others}`, warnings };
}

async function sliceOf(db: Database, place: Place, column: TableColumn, day: Day): Promise<Slice> {
  const name = db.quote(column.name);
  if (['date', 'datetime', 'instant'].includes(column.kind)) {
    // The session is in UTC.
    const { start, end } = periodOf(day).bounds(day.date, { isWallClock: column.kind !== 'instant' });
    const [from, to] = [start, end].map((at) => db.literal(utcTextOf(at)));
    return { condition: `${name} >= ${from} and ${name} < ${to}` };
  }
  const slice = column.kind === 'text' && (await textSlice(db, place, column.name, day.date));
  if (slice) return slice;
  throw new JobError(
    `"${column.name}" of ${shown(place.table)} is ${column.type} and does not hold dates. ${NOT_DATES} Filter any other with a query.`,
  );
}

function tableOrigin(connect: Connect, place: Place, dateColumn: string | undefined): SourceReader {
  const { table } = place;
  return {
    land: (day, workspace) =>
      using(connect, workspace.session.signal, async (db) => {
        const columns = await db.describe(table);
        if (!columns)
          throw new JobError(`${shown(table)} does not exist, or the user may not see it. ${REMEDIES.table}`);
        const land = (filter: string) =>
          db.land(workspace, {
            name: table.name,
            sql: `select * from ${qualified(table, db.quote)}${filter}`,
            columns,
          });
        if (dateColumn === undefined) return { files: await land('') };
        const column = findColumn(columns, dateColumn);
        const names = columns.map(({ name }) => name);
        if (!column)
          throw new JobError(`${shown(table)} has no date_column "${dateColumn}". ${suggest(dateColumn, names)}`);
        const { condition, warnings = [] } = await sliceOf(db, place, column, day);
        const files = await land(` where ${condition}`);
        warnings.push(...(await offsetWarnings(workspace.session, files, column.name, day)));
        return { files, warnings };
      }),
  };
}

/** Reads a source's `table` or `query` from a SQL server. */
export function sqlOrigin(connect: Connect, { connection, table, query, date_column }: Source): SourceReader {
  if (query === undefined) return tableOrigin(connect, { connection, table: tableNameOf(table ?? '') }, date_column);
  if (date_column !== undefined) {
    throw new JobError('date_column does not go with query. Filter in the query, by $date or by $start and $end.');
  }
  return {
    land: (day, workspace) =>
      using(connect, workspace.session.signal, async (db) => ({
        files: await db.land(workspace, { name: 'query', sql: query, day }),
      })),
  };
}
