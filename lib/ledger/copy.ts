import { JobError, UsageError } from '../core/errors';
import { insert, type Sql, type SqlValue } from './database';
import type { Ledger } from './ledger';

const ROWS_AT_ONCE = 200;
const BYTES_AT_ONCE = 2 ** 20;

async function count(sql: Sql, table: string): Promise<number> {
  const [row] = await sql.all<{ total: number }>(`select count(*) as total from ${table}`);
  return row?.total ?? 0;
}

async function copyTable(from: Sql, to: Sql, table: string): Promise<void> {
  for (let after = 0; ; ) {
    const query = `select rowid as _position, * from ${table} where rowid > ? order by rowid limit ${ROWS_AT_ONCE}`;
    const page = await from.all<Record<string, SqlValue>>(query, after);
    if (page.length === 0) return;
    after = Number(page.at(-1)?._position);
    const rows = page.map(({ _position, ...row }) => row);
    // A statement must fit in one of MySQL's packets.
    for (const group of JSON.stringify(rows).length > BYTES_AT_ONCE ? rows.map((row) => [row]) : [rows]) {
      await insert(to, table, group);
    }
  }
}

/** Copies a SQLite ledger, whole or not at all, into one that has recorded nothing. Gives the rows of each table. */
export function copyLedger(from: Ledger, to: Ledger): Promise<Record<string, number>> {
  return from.database.transaction((source) =>
    to.database.transaction(async (target) => {
      if ((await count(target, 'daybook_dates')) + (await count(target, 'daybook_letters')) > 0) {
        throw new UsageError(
          'the ledger that "state" names has recorded dates already, so nothing was moved. Name an empty database.',
        );
      }
      if ((await source.all('select 1 from daybook_claims where expires_at > ?', Date.now())).length > 0) {
        throw new UsageError('a run is still using the local ledger, so nothing was moved. Let it end, or cancel it.');
      }
      const counts: Record<string, number> = {};
      const tables = await source.all<{ name: string }>("select name from sqlite_master where type = 'table'");
      for (const { name } of tables) {
        await target.run(`delete from ${name}`);
        await copyTable(source, target, name);
        counts[name] = await count(target, name);
        if (counts[name] !== (await count(source, name)))
          throw new JobError(`${name} did not arrive whole, so nothing was moved.`);
      }
      return counts;
    }),
  );
}
