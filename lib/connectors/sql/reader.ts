import type { Day } from '../../core/day';
import { JobError } from '../../core/errors';
import { periodOf } from '../../core/period';
import type { Source } from '../../core/schema/source';
import type { SourceReader } from '../connector';
import { dateColumnOf, daysOf, holdsNoDates, refuseDateColumnWithQuery } from '../databases/date-column';
import { REMEDIES } from '../databases/errors';
import { utcTextOf } from '../databases/parameters';
import { ISO_START, MOST_ODD_VALUES, oddDates, offsetWarnings } from '../databases/text-dates';
import { using } from '../databases/using';
import type { Connect, Database } from './database';
import { qualified, shown, type TableColumn, type TableName, tableNameOf } from './table';

interface Slice {
  /** Keeps a date's rows, in a way that an index on the column can serve. */
  condition: string;
  warnings?: string[];
}

type SourceTable = Pick<Source, 'connection'> & { table: TableName };

/** Undefined when the column has values, and none is a date. */
async function textSlice(
  db: Database,
  { connection, table }: SourceTable,
  column: string,
  days: string[],
): Promise<Slice | undefined> {
  const name = db.quote(column);
  const filled = `from ${qualified(table, db.quote)} where ${name} <> ''`;
  const isOdd = `${name} ${db.notMatching} ${db.literal(ISO_START)}`;
  const { ofDate, hasDates, warnings } = await oddDates({ connection, table: shown(table), column }, days, async () =>
    (await db.rows(`select distinct ${name} ${filled} and ${isOdd} limit ${MOST_ODD_VALUES + 1}`)).flat(),
  );
  if (warnings.length > 0 && !hasDates) {
    const usual = await db.rows(`select 1 ${filled} and ${name} like '____-__-__%' limit 1`);
    if (usual.length === 0) return undefined;
  }
  const others = ofDate.length > 0 ? ` or ${name} in (${ofDate.map(db.literal).join(', ')})` : '';
  const usual = days.map((day) => `${name} like ${db.literal(`${day}%`)}`);
  return { condition: usual.join(' or ') + others, warnings };
}

async function sliceOf(db: Database, source: SourceTable, column: TableColumn, day: Day): Promise<Slice> {
  const name = db.quote(column.name);
  if (column.kind === 'date') {
    const days = daysOf(day, column.name).map(db.literal);
    return { condition: `${name} between ${days[0]} and ${days.at(-1)}` };
  }
  if (column.kind === 'datetime' || column.kind === 'instant') {
    // The session is in UTC.
    const { start, end } = periodOf(day).bounds(day.date, { isWallClock: column.kind !== 'instant' });
    const [from, to] = [start, end].map((at) => db.literal(utcTextOf(at)));
    return { condition: `${name} >= ${from} and ${name} < ${to}` };
  }
  const slice = column.kind === 'text' && (await textSlice(db, source, column.name, daysOf(day, column.name)));
  if (slice) return slice;
  throw holdsNoDates(shown(source.table), column);
}

function tableReader(connect: Connect, source: SourceTable, dateColumn: string | undefined): SourceReader {
  const { table } = source;
  return {
    land: (day, workspace) =>
      using(connect, workspace.session.signal, async (db) => {
        const columns = await db.describe(table);
        if (!columns)
          throw new JobError(`${shown(table)} does not exist, or the user may not see it. ${REMEDIES.table}`);
        const allRows = `select * from ${qualified(table, db.quote)}`;
        const land = (sql: string) => db.land(workspace, { name: table.name, sql, columns });
        if (dateColumn === undefined) return { files: await land(allRows) };
        const column = dateColumnOf(shown(table), columns, dateColumn);
        const { condition, warnings = [] } = await sliceOf(db, source, column, day);
        const files = await land(`${allRows} where ${condition}`);
        warnings.push(...(await offsetWarnings(workspace.session, files, column.name, day)));
        return { files, warnings };
      }),
  };
}

/** Reads a source's `table` or `query` from a SQL server. */
export function sqlReader(connect: Connect, source: Source): SourceReader {
  refuseDateColumnWithQuery(source);
  const { connection, table, query, date_column } = source;
  if (query === undefined) return tableReader(connect, { connection, table: tableNameOf(table ?? '') }, date_column);
  return {
    land: (day, workspace) =>
      using(connect, workspace.session.signal, async (db) => ({
        files: await db.land(workspace, { name: 'query', sql: query, day }),
      })),
  };
}
