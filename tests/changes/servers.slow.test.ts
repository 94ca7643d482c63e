import { describeWithBigquery, startBigquery } from '../servers/bigquery';
import { provisionIcebergJava, startIcebergRest } from '../servers/iceberg-rest';
import { provisionMariadb, startMariadb } from '../servers/mariadb';
import { provisionMongodb, startMongodb } from '../servers/mongodb';
import { provisionPostgres, startPostgres } from '../servers/postgres';
import { describeWith } from '../servers/provision';
import { describeWithMinio, startMinio } from '../servers/s3';
import { skipAllBut } from '../support/selection';
import { changeConformance } from './conformance';
import { Copy, DAYS, HISTORY } from './copy';

const [D1, D2, D3] = DAYS;

/** Runs a server for the enclosing `describe`. */
function running(start) {
  let server;
  beforeAll(async () => {
    server = await start();
  });
  afterAll(() => server?.stop());
  return () => server;
}

function sqlTests(type, start) {
  const server = running(start);
  const connection = () => ({ type, url: server().url });
  changeConformance((table) => ({ table, connection: connection() }));

  test('a version that the table refuses ends no other, and is not kept for later dates to write', async () => {
    const copy = new Copy({ ...HISTORY, table: 'checked', delete: { missing: true } }, { connection: connection() });
    await copy.day(D1, '1a 2a 3a');
    await server().sql(`alter table checked add constraint is_fine check (v <> 'bad')`);
    expect(await copy.day(D2, '1bad 2b')).toMatchObject({ written: 1, dead: 1, deleted: 0 });
    expect((await copy.letters()).map(({ raw }) => JSON.parse(raw).v)).toEqual(['bad']);
    expect(await copy.versions()).toEqual(['1a 1', '2a 1 2', '2b 2', '3a 1']);
    await copy.day(D3, '1a 2b');
    expect(await copy.versions()).toEqual(['1a 1', '2a 1 2', '2b 2', '3a 1 3']);
  });

  test('a rerun of a live table withdraws no version, and its keys act only in the newest date', async () => {
    await server().sql(`create table people (id integer primary key, v text, changed date);
      insert into people values (1, 'a', '${D1}'), (2, 'a', '${D1}'), (3, 'a', '${D1}')`);
    const table = { connection: 'db', table: 'people', path: undefined, columns: undefined };
    const copy = new Copy(
      { ...HISTORY, table: 'people_history', track: 'v', delete: { missing: 'live' } },
      { connection: connection(), source: { ...table, date_column: 'changed' }, live: table },
    );
    await copy.day(D1);
    await server().sql(`update people set v = 'b', changed = '${D2}' where id = 1; delete from people where id = 2`);
    await copy.day(D2);
    await server().sql('delete from people where id = 3');
    await copy.day(D1);
    await (await copy.begin(D1, 'landed')).finish();
    expect(await copy.versions()).toEqual(['1a 1 2', '1b 2', '2a 1 2', '3a 1']);
    await copy.day(D3);
    expect(await copy.versions()).toEqual(['1a 1 2', '1b 2', '2a 1 2', '3a 1 3']);
  });

  test('what is kept may be longer than a row, and goes with a dropped table', async () => {
    const sql = `select range as id, md5(range::varchar) as v from range(5000), (from rows limit 1)`;
    const copy = new Copy({ ...HISTORY, table: 'long_kept', sql }, { connection: connection() });
    await copy.day(D2, '1a');
    expect(await copy.day(D3, '1a')).toMatchObject({ written: 0, superseded: 5000 });
    await server().sql('drop table long_kept');
    await copy.day(D3);
    expect(await copy.rows('j', 'select distinct day(valid_from) from published')).toEqual([[3]]);
    expect(await copy.differences()).toContainEqual(expect.stringMatching(/has lost rows/));
  });
}

describeWith('PostgreSQL', provisionPostgres)('PostgreSQL', () => sqlTests('postgres', startPostgres));
describeWith('MariaDB', provisionMariadb)('MariaDB', () => sqlTests('mysql', startMariadb));

describeWith('MongoDB', provisionMongodb)('MongoDB', () => {
  const server = running(startMongodb);
  changeConformance((collection) => ({ collection, connection: { type: 'mongodb', url: server().url } }));

  test('a history by _id is refused before it runs', async () => {
    const copy = new Copy(
      { mode: 'history', key: '_id', collection: 'c' },
      { connection: { type: 'mongodb', url: server().url } },
    );
    await expect(copy.day(D1, '1a')).rejects.toThrow(/holds each _id once/);
  });
});

describeWith('the Iceberg REST catalog', provisionIcebergJava)('an Iceberg REST catalog', () => {
  const server = running(startIcebergRest);
  changeConformance((name) => ({ table: `shop.${name}`, connection: { type: 'iceberg', uri: server().uri } }));
});

describeWithMinio()('a bucket', () => {
  const server = running(startMinio);
  changeConformance((name) => ({ path: `${server().url}/${name}`, connection: server().settings }));
});

describeWithBigquery()('BigQuery', () => {
  const server = running(startBigquery);
  const define = () =>
    changeConformance((name) => ({
      table: `${server().dataset}.${name}`,
      connection: { type: 'bigquery', ...server().settings },
    }));
  // A write costs the emulator seconds.
  if (process.env.DAYBOOK_TEST_ALL) define();
  else skipAllBut(['a history gains'], define);
});
