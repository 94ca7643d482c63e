import { bigquery } from '../../lib/connectors/bigquery';
import { BigqueryApi } from '../../lib/connectors/bigquery/api';
import { explainBigquery } from '../../lib/connectors/bigquery/errors';
import { landedRows } from '../../lib/connectors/databases/landing';
import { FencedError, JobError } from '../../lib/core/errors';
import { describeWithBigquery, realProject, startBigquery } from '../servers/bigquery';
import { startProxy } from '../servers/proxy';
import { skipAllBut } from '../support/selection';
import { conformance } from './conformance';
import { D1, D2, inWorkspace, linesOf, people, targetOf } from './conformance-target';
import { DAY, landFrom } from './file-source-conformance';
import { expectTextDates, landWithWarnings, SPELLINGS } from './text-dates';

const onEmulator = realProject ? test.skip : test;
// Each of a write's jobs takes seconds there.
if (realProject) jest.setTimeout(900_000);

/** A write costs the emulator seconds, so by default only these conformance tests run: one for each kind of statement. */
const EACH_STATEMENT = [
  'overwrite keeps the newest hour',
  'each date owns its rows',
  'a newer date replaces everything',
  'within a date, the later or same batch wins',
  'a connection lost in mid-write',
  'a merge into repeated keys',
  'take any new shape',
  'values come back exactly',
];

describeWithBigquery()('BigQuery', () => {
  let server;
  let proxy;
  let settings;
  let system;
  let warehouse;
  let tables = 0;

  const newTable = () => `${server.dataset}.t${++tables}`;
  const describeTable = async (table) => warehouse.describe(await warehouse.locate(table));
  const targetAt = (table, output = {}) => targetOf((rest) => system.writer({ ...rest, table }), output);
  const linesIn = (query, columns?) => inWorkspace(({ session }) => linesOf(session, query, columns));

  beforeAll(async () => {
    server = await startBigquery();
    proxy = server.port && (await startProxy(server.port));
    settings = { ...server.settings, ...(proxy && { endpoint: `http://127.0.0.1:${proxy.port}` }) };
    system = await bigquery.open(settings, '.');
    warehouse = await BigqueryApi.open(settings, '.');
  });
  afterAll(async () => {
    await proxy?.stop();
    await server?.stop();
  });

  const subject = {
    open: (output, place) => system.writer({ ...output, table: `${server.dataset}.${place}` }),
    network: realProject ? undefined : { proxy: () => proxy, explain: explainBigquery },
    lacks: ['odd names'],
  };
  if (realProject || process.env.DAYBOOK_TEST_ALL) conformance(subject);
  else skipAllBut(EACH_STATEMENT, () => conformance(subject));

  test('doctor is told what answered', async () => {
    expect(await system.check()).toBe(`BigQuery project ${settings.project}`);
  });

  describe('as an output', () => {
    test('a new table is partitioned, and its tested columns are REQUIRED', async () => {
      const table = newTable();
      const destination = system.writer({
        table: `${settings.project}:${table}`,
        mode: 'append',
        partition_by: ['at'],
      });
      const required = (columns) => columns.map((column) => ({ ...column, required: column.name === 'two words' }));
      const { write } = await targetOf(() => ({
        stage: (request, workspace) => destination.stage({ ...request, columns: required(request.columns) }, workspace),
      }));
      await write(`select 1 as "two words", timestamptz '2024-03-01 10:00:00Z' as "at"`);
      expect(await describeTable(table)).toMatchObject({
        fields: [{ name: 'two words', mode: 'REQUIRED' }, { type: 'TIMESTAMP' }, { name: 'processing_date' }],
        timePartitioning: { type: 'DAY', field: 'at' },
        clustering: { fields: ['processing_date'] },
      });
    });

    test("a user's table keeps its rows, and refuses only the rows that it cannot hold", async () => {
      const table = newTable();
      const fields = [
        { name: 'id', type: 'INTEGER', mode: 'REQUIRED' },
        { name: 'Price', type: 'NUMERIC', precision: '5', scale: '2' },
      ];
      await warehouse.ensure(await warehouse.locate(table), { schema: { fields } });
      await warehouse.run(`insert into ${table} values (7, 7)`);
      await expect((await targetAt(table, { mode: 'if_empty' })).write('select 1 as id')).rejects.toThrow(/other rows/);
      expect((await describeTable(table)).fields).toHaveLength(2);

      const { write, rows } = await targetAt(table);
      const { written, refused } = await write(
        'from (values (1, 1.5), (null, 2), (3, 3.333), (4, null)) as t(id, price)',
      );
      expect(written).toBe(2);
      expect([...refused]).toEqual([
        [1, { column: 'id', message: '"id" is null, but REQUIRED in BigQuery' }],
        [2, { column: 'price', message: '"Price" would be rounded to 2 decimal places' }],
      ]);
      expect(await rows('*')).toEqual([`1|1.50|${D1}`, `4|null|${D1}`, '7|7.00|null']);
    });

    test('a merge takes rows with no date for the oldest, and tallies only those that it has dated', async () => {
      const table = newTable();
      await warehouse.run(`create table ${table} as select id, 'old' as name from unnest([1, 2]) as id`);
      const { write, rows } = await targetAt(table, { mode: 'merge', key: ['id'] });
      expect(await write(people('2b', '3c'))).toMatchObject({ written: 2, tally: { rows: 2 } });
      expect(await rows()).toEqual(['1old|null', `2b|${D1}`, `3c|${D1}`]);
    });

    test('lists and structs come back exactly, whatever is in them', async () => {
      const item = `{"order": 1234567890123456.78, wide: 1.0123456789, "at": timestamptz '1969-12-31 23:59:59.000001Z',
        wall: [timestamp '2024-03-31 02:30:00'], bytes: '\\x00\\xFF'::blob, doc: '{"a":[1]}'::json, text: 'a"b', odd: 'nan'::double}`;
      const query = `select 1 as id, [${item}, ${item}] as items, {deeper: {ok: true}} as one union all select 2, [], null`;
      const { write, rows } = await targetAt(newTable());
      await write(query);
      expect(await rows('id, items, one')).toEqual(await linesIn(query));
    });

    test('a write that is overtaken between its decision and its transaction is fenced', async () => {
      const table = newTable();
      const { write, rows } = await targetAt(table);
      await write(people('2new'));
      // As another worker would. This worker's own commits wait for each other.
      const others = [
        () => warehouse.run(`update ${table.replace('.', '._daybook_commits_')} set token = 2 where token = 1`),
      ];
      await expect(write(people('1old'), { deciding: () => others.pop()?.() })).rejects.toThrow(FencedError);
      expect(await rows()).toEqual([`2new|${D1}`]);
    });

    test('a dropped table takes its dates with it', async () => {
      const table = newTable();
      const { write, rows } = await targetAt(table, { mode: 'overwrite' });
      await write(people('2b'), { date: D2 });
      await warehouse.run(`drop table ${table}`);
      await write(people('1a'));
      expect(await rows()).toEqual([`1a|${D1}`]);
    });

    test('a retry finds the load that was already done, in a staging table that expires and is dropped', async () => {
      const table = newTable();
      const { write } = await targetAt(table);
      const staging = async () => {
        const [all] = await server.client.dataset(server.dataset).getTables();
        return all.filter(({ id }) => id.startsWith('_daybook_staging_'));
      };
      const expectOneLoad = async () => {
        const [{ id }, ...others] = await staging();
        expect(others).toEqual([]);
        expect(await warehouse.rows(`select count(*) from ${server.dataset}.${id}`)).toEqual([['1']]);
        expect(Number((await describeTable(`${server.dataset}.${id}`)).expirationTime)).toBeGreaterThan(Date.now());
      };
      const overtaken = write(people('1a'), { between: () => write(people('1a'), { between: expectOneLoad }) });
      await expect(overtaken).rejects.toMatchObject({ name: 'TransientError' });
      expect(await staging()).toEqual([]);
      expect(await warehouse.rows(`select count(*) from ${table}`)).toEqual([['1']]);
    });

    onEmulator('a statement whose answer was lost is not run twice', async () => {
      const table = newTable();
      await warehouse.run(`create table ${table} (id int64)`);
      proxy.cutAfter({ received: 1 });
      await warehouse.run(`insert into ${table} values (1)`);
      expect(await warehouse.rows(`select count(*) from ${table}`)).toEqual([['1']]);
    });
  });

  describe('as a source', () => {
    const read = async (source, columns = '*', day = DAY) =>
      linesIn(landedRows((await landFrom(system, source, day)).files), columns);

    test("date_column reads the job's own day, by a column of any kind", async () => {
      const table = newTable();
      await warehouse.run(`create table ${table} as select id, instant, datetime(instant) as wall, date(instant) as day,
        cast(datetime(instant) as string) as text from unnest([
          struct(1 as id, timestamp '2024-02-29 22:59:59.999999' as instant), struct(2 as id, timestamp '2024-02-29 23:00:00' as instant),
          struct(3 as id, timestamp '2024-03-01 00:00:00' as instant), struct(4 as id, timestamp '2024-03-01 23:00:00' as instant),
          struct(5 as id, timestamp '2024-03-02 00:00:00' as instant)])`);
      expect(await read({ table, date_column: 'INSTANT' }, 'id')).toEqual(['2', '3']);
      for (const date_column of ['wall', 'day', 'text'])
        expect(await read({ table, date_column }, 'id')).toEqual(['3', '4']);
      await expect(read({ table, date_column: 'id' })).rejects.toThrow(/is INT64 and does not hold dates/);
      await expect(read({ table, date_column: 'dya' })).rejects.toThrow(/Did you mean "day"/);
    });

    test('a text date_column reads clear spellings, and warns of the others', async () => {
      const table = newTable();
      const rows = SPELLINGS.map((text, id) => `struct(${id} as id, '${text}' as day)`);
      await warehouse.run(`create table ${table} as select * from unnest([${rows}])`);
      expectTextDates(await landWithWarnings(system, { table, date_column: 'day' }));
    });

    test('a query binds its params, and leaves a $ in text or a comment alone', async () => {
      const params = { name: `o'brien" \\`, big: 2 ** 40, half: 0.5, yes: true, none: null };
      const query = `select $date as a, $end as b, $name as c, $big as d, $half as e, $yes as f, ifnull($none, 1) as g, -- $x
        'it\\'s $x' as h, """a "$x" b""" as i /* $x */`;
      expect(await read({ query }, '*', { ...DAY, params })).toEqual([
        `${D1}|2024-03-02 00:00:00+01|o'brien" \\|1099511627776|0.5|true|1|it's $x|a "$x" b`,
      ]);
      await expect(read({ query: 'select $dat' })).rejects.toThrow(/unknown param \$dat/);
    });

    test('a result of several pages is read whole', async () => {
      const query = 'select id from unnest(generate_array(1, 20001)) as id';
      expect(await read({ query }, 'count(distinct id), count(*)')).toEqual(['20001|20001']);
    });

    test('a missing table or dataset, another location and wrong SQL fail at once with the remedy', async () => {
      const elsewhere = await bigquery.open({ ...settings, location: 'asia-east1' }, '.');
      const failures = [
        [system, { table: newTable() }, /does not exist. Check its name/],
        [system, { table: 'daybook_absent.t' }, /bq mk --dataset/],
        [elsewhere, { table: newTable() }, /is in US, but the connection's location is asia-east1. Set location: US/],
        [system, { query: 'select absent' }, /^BigQuery: .*absent/],
      ];
      for (const [through, source, remedy] of failures) {
        const error = await landFrom(through, source).catch((thrown) => thrown);
        expect(error).toBeInstanceOf(JobError);
        expect(error.message).toMatch(remedy);
      }
    });
  });
});
