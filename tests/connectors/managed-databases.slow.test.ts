import { mysql } from '../../lib/connectors/mysql';
import { Client } from '../../lib/connectors/mysql/client';
import { postgres } from '../../lib/connectors/postgres';
import { openLedger } from '../../lib/ledger/open';
import { provisionMariadb, provisionMysql, startMariadb, startMysql } from '../servers/mariadb';
import { provisionPgbouncer, startPgbouncer } from '../servers/pgbouncer';
import { provisionPostgres, startPostgres } from '../servers/postgres';
import { describeWith } from '../servers/provision';
import { D1, D2, people } from './conformance-target';
import { serverUnderTest } from './database-server';

afterEach(() => jest.restoreAllMocks());

for (const [name, provision, start, rule] of [
  ['MariaDB', provisionMariadb, startMariadb, 'innodb_force_primary_key'],
  ['MySQL', provisionMysql, startMysql, 'sql_require_primary_key'],
]) {
  describeWith(name, provision)(`a ${name} server that requires primary keys`, () => {
    const db = serverUnderTest(mysql, start);
    beforeAll(() => db.sql(`set global ${rule} = on`));

    test('takes a ledger', async () => {
      const ledger = await openLedger(db.server().url, '.');
      await ledger.database.run(`insert into daybook_reads (job, date, batch, targets, upstream_job, upstream_date, upstream_target)
        values ('j', 'd', 0, 't', 'u', 'd', 'a'), ('j', 'd', 0, 't', 'u', 'd', 'a')`);
      expect(await ledger.database.all('select job from daybook_reads')).toHaveLength(2);
      await ledger.close();
    });

    test.each([
      ['append', [`1a|${D1}`, `1a|${D1}`, `3c|${D2}`]],
      ['overwrite', [`3c|${D2}`]],
    ])('takes %s, and the key that it gets is never seen', async (mode, expected) => {
      const table = db.name();
      const { write, rows } = await db.target(table, { mode });
      await write(people('1a', '1a'));
      await write(people('2b'), { date: D2 });
      await write(`select *, 1 as more from (${people('3c')})`, { date: D2 });
      expect(await rows()).toEqual(expected);
      expect(Object.keys((await db.land({ table })).types)).toEqual(['id', 'name', 'processing_date', 'more']);
    });

    test('keeps a model of the same shape in its table', async () => {
      const table = db.name();
      const { write } = await db.target(table, { mode: 'overwrite' });
      await write(people('1a'), { date: null, reshape: true });
      await db.sql(`create index own on ${table} (id)`);
      await write(people('2b'), { date: null, reshape: true });
      expect(await db.sql(`show index from ${table} where key_name = 'own'`)).toHaveLength(1);
    });

    test('needs only the grants that the manual lists', async () => {
      await db.sql(`create user least@'127.0.0.1' identified by 'pw';
        grant select, insert, update, delete, create, alter, drop, create temporary tables on shop.* to least@'127.0.0.1'`);
      const system = await db.open({ user: 'least', password: 'pw' });
      for (const output of [{}, { mode: 'merge', key: ['id'] }]) {
        const { write, rows } = await db.target(db.name(), output, system);
        await write(people('1a'));
        await write(`select *, 1 as more from (${people('1b')})`);
        expect(await rows()).toEqual([`1b|${D1}`]);
      }
    });

    test('is sent inserts when it refuses a file that it said it would take', async () => {
      await db.sql('set global local_infile = on');
      const { load } = Client.prototype;
      const loads = jest.spyOn(Client.prototype, 'load').mockImplementation(async function (...args) {
        await db.sql('set global local_infile = off');
        return load.apply(this, args);
      });
      const { write, rows } = await db.target(db.name());
      await write(people('1a', '2b'));
      expect([loads.mock.calls.length, await rows('id')]).toEqual([1, ['1', '2']]);
    });
  });
}

describeWith('PostgreSQL', provisionPostgres)('PostgreSQL', () => {
  const db = serverUnderTest(postgres, startPostgres);

  test('a date is replaced in a database that publishes all its tables', async () => {
    await db.sql('reset role; create publication everything for all tables; set role etl');
    const { write, rows } = await db.target(db.name());
    await write(people('1a'));
    await write(people('2b'));
    expect(await rows()).toEqual([`2b|${D1}`]);
  });

  test('a statement that times out is given its remedy', async () => {
    const from = await db.open({ url: `${db.server().url}?options=-c%20statement_timeout=1000` });
    const error = await db.failure(db.land({ query: 'select pg_sleep(600)::text' }, { from }));
    expect(error.message).toMatch(/raise statement_timeout/);
  });

  describeWith('PgBouncer', provisionPgbouncer)('behind a transaction pooler', () => {
    test("a read has its own schema, and leaves no setting to the session's next client", async () => {
      await db.sql(
        `create schema sales; create table sales.t as select 'sales' as v; create table t as select 'public' as v`,
      );
      const pooler = await startPgbouncer(db.server());
      try {
        const read = async (settings, source) =>
          (await db.land(source, { from: await db.open({ url: pooler.url, ...settings }), params: { a: 'x' } })).rows;
        expect(await read({ schema: 'sales' }, { table: 't' })).toEqual(['sales']);
        expect(await read({ schema: 'sales' }, { query: 'select concat(v, $a) from t' })).toEqual(['salesx']);
        expect(await read({}, { table: 't' })).toEqual(['public']);
      } finally {
        await pooler.stop();
      }
    });
  });
});
