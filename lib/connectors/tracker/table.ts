import { UsageError } from '../../core/errors';
import { findColumn } from '../databases/columns';
import { using } from '../databases/using';
import type { Connect, Database } from '../sql/database';
import { qualified, shown, type TableName, tableNameOf } from '../sql/table';
import { DATE_FIELD, dateFieldOf, ID_FIELD, TIME_FIELD, type TrackerStore, trackedDate } from './store';

const COLUMNS = `${ID_FIELD} varchar(255) not null primary key, ${DATE_FIELD} date, ${TIME_FIELD} timestamp null`;

/** The quoted names of the table and its columns, or undefined when it does not exist. */
async function namesOf(db: Database, table: TableName) {
  const columns = await db.describe(table);
  if (!columns) return undefined;
  const names = columns.map(({ name }) => name);
  const id = findColumn(columns, ID_FIELD)?.name ?? names.find((name) => /^job(_name)?(_identifier)?$/i.test(name));
  const date = dateFieldOf(names);
  if (!id || !date) {
    throw new UsageError(
      `the tracker ${shown(table)} needs the columns ${ID_FIELD} and ${DATE_FIELD}, and has ${names.join(', ')}. Add them, or name another table.`,
    );
  }
  const time = findColumn(columns, TIME_FIELD)?.name;
  return { table: qualified(table, db.quote), id: db.quote(id), date: db.quote(date), time: time && db.quote(time) };
}

/** A row of a SQL table that has one for each job. */
export function trackerTable(connect: Connect, name: string, id: string): TrackerStore {
  const table = tableNameOf(name);
  return {
    read: () =>
      using(connect, undefined, async (db) => {
        const names = await namesOf(db, table);
        if (!names) return undefined;
        const query = `select max(${names.date}) from ${names.table} where ${names.id} = ${db.literal(id)}`;
        const rows = await db.rows(query);
        return trackedDate(rows[0]?.[0], shown(table));
      }),

    write: (date) =>
      using(connect, undefined, async (db) => {
        // Looking first lets a user who may not create tables use one that was made for them.
        if (!(await db.describe(table))) await db.ensure(table, COLUMNS);
        await db.lock(table);
        const names = await namesOf(db, table);
        if (!names) throw new UsageError(`the tracker ${shown(table)} was dropped while it was written.`);
        const values = [[names.date, db.literal(date)], ...(names.time ? [[names.time, 'current_timestamp']] : [])];
        const own = `${names.id} = ${db.literal(id)}`;
        const isThere = (await db.rows(`select 1 from ${names.table} where ${own} limit 1`)).length > 0;
        await db.run(
          isThere
            ? `update ${names.table} set ${values.map((pair) => pair.join(' = '))} where ${own}`
            : `insert into ${names.table} (${names.id}, ${values.map(([column]) => column)})
               values (${db.literal(id)}, ${values.map(([, value]) => value)})`,
        );
        await db.commit();
      }),
  };
}
