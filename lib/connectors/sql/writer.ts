import { DATE_COLUMN } from '../../core/modes';
import type { Output } from '../../core/schema/output';
import type { OutputWriter } from '../connector';
import { findColumn } from '../databases/columns';
import { landedRows } from '../databases/landing';
import { using } from '../databases/using';
import { CommitMarkers } from './commit-markers';
import type { Connect } from './database';
import { StagedWrite } from './staged-write';
import { qualified, tableNameOf } from './table';

/** The columns by which an output's rows are merged; none in the other modes. */
const mergeKeyOf = ({ mode, key }: Output): string[] => (mode === 'merge' ? (key ?? []) : []);

/** Publishes an output in a table of a SQL server. */
export function sqlWriter(connect: Connect, output: Output): OutputWriter {
  const table = tableNameOf(output.table ?? '');
  return {
    async stage(write, workspace) {
      const db = await connect(workspace.session.signal);
      try {
        const staged = new StagedWrite(db, table, mergeKeyOf(output), write);
        await staged.stage(workspace);
        return staged;
      } catch (error) {
        await db.close();
        throw error;
      }
    },

    read: (workspace, dates) =>
      using(connect, workspace.session.signal, async (db) => {
        const columns = await db.describe(table);
        if (!columns) return undefined;
        const date = findColumn(columns, DATE_COLUMN);
        const ofDates =
          date && dates?.length ? `${db.quote(date.name)} in (${dates.map(db.literal).join(', ')})` : 'false';
        const sql = `select * from ${qualified(table, db.quote)} where ${dates ? ofDates : 'true'}`;
        return landedRows(await db.land(workspace, { name: table.name, sql, columns }));
      }),

    inventory: (workspace, wanted) =>
      using(connect, workspace.session.signal, async (db) => {
        const all = await db.describe(table);
        if (!all) return { revision: 0, rows: undefined };
        const markers = new CommitMarkers(db, table);
        const revision = (await markers.exists()) ? await markers.revision() : 0;
        const found = wanted.flatMap((name) => findColumn(all, name) ?? []);
        const columns = found.length > 0 ? found : all;
        const sql = `select ${columns.map(({ name }) => db.quote(name))} from ${qualified(table, db.quote)}`;
        return { revision, rows: landedRows(await db.land(workspace, { name: table.name, sql, columns })) };
      }),

    commits: ({ session }, _dates, isByPart) =>
      using(connect, session.signal, async (db) =>
        (await db.describe(table)) ? new CommitMarkers(db, table).tokens(isByPart) : {},
      ),

    audit: ({ session }) =>
      using(connect, session.signal, async (db) => {
        const column = findColumn(await db.describe(table), DATE_COLUMN);
        if (!column) return { rowsByDate: {}, damaged: [] };
        const [date, from] = [db.quote(column.name), qualified(table, db.quote)];
        const counts = await db.rows(`select ${date}, count(*) from ${from} where ${date} is not null group by 1`);
        const rowsByDate = Object.fromEntries(counts.map(([day, rows]) => [day?.slice(0, 10), Number(rows)]));
        return { rowsByDate, damaged: [] };
      }),
  };
}
