import { landedRows } from '../../lib/connectors/databases/landing';
import { sourceSchema } from '../../lib/connectors/job-schema';
import { rangeKeeper } from '../../lib/pipeline/first-load';
import { compareWithSource } from '../../lib/pipeline/verify-source';
import { readerOf } from '../../lib/project/connections';
import { discover } from '../../workers/client/discover';
import { provisionMariadb, startMariadb } from '../servers/mariadb';
import { provisionMongodb, startMongodb } from '../servers/mongodb';
import { provisionPostgres, startPostgres } from '../servers/postgres';
import { describeWith } from '../servers/provision';
import { Sandbox } from '../support/sandbox';
import { D1, D2, D3, inWorkspace, linesOf } from './conformance-target';

const MERGE = { mode: 'merge', key: ['id'] };
const MOMENTS = ['2019-05-01 00:00:00', null, `${D1} 23:59:59`, `${D2} 00:00:00`, '2020-01-01 00:00:00'];
const dateOf = (moment) => moment && new Date(`${moment}Z`);
/** Each row has its moment in every way that a date_column may hold one. */
const ROWS = MOMENTS.map((at, index) => ({
  id: index + 1,
  ssn: 'secret',
  at,
  txt: at,
  s: at && dateOf(at) / 1000,
  ms: at && +dateOf(at),
}));

const fillTable = (server, name) =>
  server.sql(`create table ${name} (id int primary key, ssn text, at timestamp null, txt text, s bigint, ms bigint);
    insert into ${name} values ${ROWS.map((row) => `(${Object.values(row).map((value) => (value === null ? 'null' : `'${value}'`))})`)}`);

/** Runs a server for the enclosing `describe`, and the tests that every kind of database must pass. */
function copying(type, start, place, fill = fillTable) {
  let server;
  beforeAll(async () => {
    server = await start();
    await fill(server, 'people');
  });
  afterAll(() => server?.stop());
  const project = (source, { output, ...job } = {}, box = new Sandbox()) =>
    box
      .write({ 'daybook.yaml': { connections: { db: { type, url: server.url, max_connections: 1 } } } })
      .job('j', { source: { path: undefined, connection: 'db', [place]: 'people', ...source }, output, ...job });
  const ids = async (box) => (await box.rows('j', 'select id from published order by 1')).flat();
  const FIRST = { date_column: 'at', initial: 'full' };

  test.each([
    ['at', undefined],
    ['txt', undefined],
    ['s', 'epoch'],
    ['ms', 'epoch_ms'],
  ])(
    'by %s, the first date reads earlier and undated rows, and no row is read twice',
    async (date_column, date_format) => {
      const box = project({ date_column, date_format, initial: 'full', select: ['id'] });
      expect([await box.run('j', D1), await box.run('j', D2)]).toMatchObject([{ read: 4 }, { read: 1 }]);
      expect(await box.rows('j')).toEqual([[1], [2], [3], [4], [5]]);
    },
  );

  test('numbers in the wrong unit fail the date', async () => {
    expect((await project({ date_column: 'ms', date_format: 'epoch' }).run('j')).error).toMatch(
      'date_format: epoch_ms',
    );
  });

  test('with a key every date reads the undated rows, and an excluded column is not landed', async () => {
    const box = project({ ...FIRST, exclude: ['ssn', 'absent'] }, { output: MERGE });
    expect(await box.run('j', D2)).toMatchObject({ read: 2 });
    expect(JSON.stringify(await box.rows('j'))).not.toMatch('secret');
    expect(await ids(box)).toEqual([2, 4]);
  });

  test('discover writes jobs that copy the tables asked for', async () => {
    await fill(server, { postgres: '"people.odd"', mysql: '`people.odd`', mongodb: 'people.odd' }[type]);
    const box = project({});
    const { tables, start_date } = await discover((await box.context()).project, 'db', {
      to: 'copy',
      tables: 'people*',
    });
    const key = [type === 'mongodb' ? '_id' : 'id'];
    expect(tables).toEqual(
      ['people', 'people.odd'].map((table) => ({ table, job: `db_${table.replace('.', '_')}`, key, changed: null })),
    );
    expect(await box.run('db_people_odd', start_date)).toMatchObject({ error: null, written: { rows: 5 } });
    await expect(discover((await box.context()).project, 'db', { to: 'copy' })).rejects.toThrow('a job "db" already');
  });

  test('a retry goes on from the last range that landed', async () => {
    const { project: opened, staging } = await project(FIRST).context();
    const reader = await readerOf(opened, sourceSchema.parse({ connection: 'db', [place]: 'people', ...FIRST }));
    const day = { date: D1, timezone: 'UTC', params: {}, start: { date: D1, isKeyed: false } };
    let keeps = 0;
    const attempt = () =>
      inWorkspace(async (workspace) => {
        const keeper = rangeKeeper(staging, 'ranges', workspace.folder, 2);
        const keep = (...args) => (++keeps === 2 ? Promise.reject(new Error('cut off')) : keeper.keep(...args));
        const { files } = await reader.land(day, { ...workspace, ranges: { ...keeper, keep } });
        return linesOf(workspace.session, landedRows(files), 'id');
      });
    await expect(attempt()).rejects.toThrow('cut off');
    expect([await attempt(), keeps]).toEqual([['1', '2', '3', '5'], 3]);
  });

  return { project, ids, FIRST, server: () => server };
}

describeWith('MariaDB', provisionMariadb)('copying from MariaDB', () => {
  const { project, server } = copying('mysql', startMariadb, 'table');

  test('a table that Daybook made widens with its source', async () => {
    await server().sql(
      `create table wide (id int, n decimal(6,2), at date); insert into wide values (1, 1.5, '${D1}')`,
    );
    const output = { ...MERGE, path: undefined, connection: 'db', table: 'wide_copy' };
    const box = project({ table: 'wide', date_column: 'at' }, { output });
    await box.run('j');
    await server().sql(`alter table wide modify n decimal(12,4); insert into wide values (2, 12345678.1234, '${D2}')`);
    await box.run('j', D2);
    expect(await box.rows('j', 'select n::varchar from published order by id')).toEqual([
      ['1.5000'],
      ['12345678.1234'],
    ]);
  });
});

describeWith('PostgreSQL', provisionPostgres)('copying from PostgreSQL', () => {
  const { project, FIRST, server } = copying('postgres', startPostgres, 'table');

  test('start_date moves after the first load only if every output has a key', async () => {
    const box = project(FIRST);
    await box.run('j');
    for (const start_date of ['2024-02-01', D2])
      await expect(project(FIRST, { start_date }, box).run('j', start_date)).rejects.toThrow(`Set start_date to ${D1}`);
    const keyed = project(FIRST, { output: MERGE });
    await keyed.run('j');
    expect(await project(FIRST, { output: MERGE, start_date: D2 }, keyed).run('j', D2)).toMatchObject({ read: 5 });
  });

  test('an average loads with all its digits', async () => {
    const box = project({ table: undefined, query: 'select avg(id) as mean from people where id in (1, 2, 4)' });
    expect(await box.run('j')).toMatchObject({ status: 'succeeded', dead: 0 });
    expect(await box.rows('j', "select rtrim(mean::varchar, '0') from published")).toEqual([['2.3333333333333333']]);
  });

  test('a numeric with many zeros still fits a narrower declared decimal', async () => {
    const query = 'select avg(id) as mean from people where id < 3';
    const box = project({ table: undefined, query, columns: { mean: 'decimal(38,9)' } });
    expect(await box.run('j')).toMatchObject({ status: 'succeeded', dead: 0 });
  });

  test.each([
    ['appended', {}],
    ['merged', MERGE],
    ['tabled', { ...MERGE, path: undefined, connection: 'db', table: 'tabled_copy' }],
  ])('a decimal that widens is drift, and loses no digit when %s', async (table, output) => {
    await server().sql(`create table ${table} (id int primary key, credit numeric(6,2), at date);
      insert into ${table} values (1, 1.5, '${D1}')`);
    const box = project({ table, date_column: 'at' }, { output });
    await box.run('j');
    await server().sql(
      `alter table ${table} alter credit type numeric(12,4); insert into ${table} values (2, 12345678.1234, '${D2}')`,
    );
    const widened = await box.run('j', D2);
    expect(widened).toMatchObject({
      error: null,
      dead: 0,
      sources: { rows: { drift: { widened: ['credit to decimal(12,4)'] } } },
    });
    expect((await box.run('j', D3)).sources.rows.drift).toBeUndefined();
    expect(await box.rows('j', 'select credit::varchar from published order by id')).toEqual([
      ['1.5000'],
      ['12345678.1234'],
    ]);
  });

  test('an Iceberg table takes more digits before the point', async () => {
    await server().sql(
      `create table iced (id int, n numeric(6,2), at date); insert into iced values (1, 1.5, '${D1}')`,
    );
    const box = project({ table: 'iced', date_column: 'at' }, { output: { ...MERGE, format: 'iceberg' } });
    await box.run('j');
    await server().sql(
      `alter table iced alter n type numeric(22,2); insert into iced values (2, 12345678.12, '${D2}')`,
    );
    expect(await box.run('j', D2)).toMatchObject({ error: null, dead: 0 });
    expect(await box.rows('j', 'select n::varchar from published order by id')).toEqual([['1.50'], ['12345678.12']]);
  });

  test('verify --source names missing, extra and differing keys, but not rows that have changed since', async () => {
    await fillTable(server(), 'live');
    await server().sql(`alter table live add doc json default '{"b": 1, "a": [2]}'`);
    const box = project(
      { ...FIRST, table: 'live' },
      { output: { ...MERGE, path: undefined, connection: 'db', table: 'copied' } },
    );
    await box.run('j');
    const compared = async () => (await compareWithSource(await box.context(), 'j'))[0];
    expect(await compared()).toMatchObject({ ok: true, compared: 4 });
    await server().sql(`delete from live where id = 1; update live set doc = '{"b": 1, "a": [3]}' where id = 2;
      update live set ssn = 'new', at = '${D3}' where id = 3; insert into live (id, at) values (6, '2020-01-01')`);
    const one = (id) => ({ count: 1, keys: [[id]] });
    expect(await compared()).toMatchObject({ ok: false, extra: one(1), differing: one(2), missing: one(6) });
  });
});

describeWith('MongoDB', provisionMongodb)('copying from MongoDB', () => {
  const fill = ({ db }, name) => db.collection(name).insertMany(ROWS.map((row) => ({ ...row, at: dateOf(row.at) })));
  const { project } = copying('mongodb', startMongodb, 'collection', fill);
  const STAGES = [{ $match: { at: { $gte: '$start', $lt: '$end' } } }, { $project: { _id: 0, id: 1, day: '$$date' } }];
  const SPARK_TEXT = `[{'$match': {'at': {'$gte': {'$date': '{date}T00:00:00Z'}, '$lt': '$end'}}}, {'$project': {_id: 0, id: 1, day: '{date}'}}]`;

  test.each([[STAGES], [SPARK_TEXT]])("a pipeline has the date's values: %j", async (pipeline) => {
    const box = project({ pipeline });
    for (const date of [D1, D2, D3]) expect(await box.run('j', date)).toMatchObject({ status: 'succeeded' });
    expect(await box.rows('j', 'select id, day from published order by 1')).toEqual([
      [3, D1],
      [4, D2],
    ]);
  });

  test('a pipeline that writes is refused', async () => {
    await expect(project({ pipeline: [{ $out: 'x' }] }).run('j')).rejects.toThrow('a source only reads');
  });
});
