import { v1 } from '@google-cloud/bigquery-storage';
import { bigquery } from '../../lib/connectors/bigquery';
import { BigqueryApi } from '../../lib/connectors/bigquery/api';
import { CommitMarkers } from '../../lib/connectors/bigquery/commit-markers';
import { ensureDataset } from '../../lib/connectors/bigquery/datasets';
import { MOST_PAGED_ROWS } from '../../lib/connectors/bigquery/result-rows';
import { landedRows } from '../../lib/connectors/databases/landing';
import { describeWithBigquery, realProject, startBigquery } from '../servers/bigquery';
import { D1, D2, D3, inWorkspace, linesOf, people, targetOf } from './conformance-target';
import { landFrom } from './file-source-conformance';

const onEmulator = realProject ? test.skip : test;

describeWithBigquery()('BigQuery', () => {
  let server;
  let api;
  beforeAll(async () => {
    server = await startBigquery();
    api = await BigqueryApi.open(server.settings, '.');
  });
  afterAll(() => server?.stop());
  afterEach(() => jest.restoreAllMocks());

  async function mergeInto(table, key) {
    const system = await bigquery.open(server.settings, '.');
    return targetOf((output) => system.writer({ ...output, table: `${server.dataset}.${table}` }), {
      mode: 'merge',
      key,
    });
  }

  function watchCommits() {
    const run = jest.spyOn(BigqueryApi.prototype, 'run');
    return () => run.mock.calls.filter(([sql]) => sql.startsWith('begin transaction'));
  }

  describe('keeps the bill down', () => {
    test('every query carries the ceiling', async () => {
      const limited = await BigqueryApi.open({ ...server.settings, maximum_bytes_billed: '1GiB' }, '.');
      expect((await limited.run('select 1')).metadata.configuration.query.maximumBytesBilled).toBe('1073741824');
    });

    test('a merge looks only at the range of its keys, and updates only if one is there', async () => {
      const { write, rows } = await mergeInto('ranged', ['id']);
      await write(people('1a', '9a', '10a', '20a'));
      const commits = watchCommits();
      expect(await write(people('9b', '10b', '11b'), { date: D2 })).toMatchObject({ newKeys: 1, tally: { rows: 5 } });
      expect(await rows()).toEqual([`10b|${D2}`, `11b|${D2}`, `1a|${D1}`, `20a|${D1}`, `9b|${D2}`]);
      const [[script, parameters]] = commits();
      expect(script).toMatch(/if exists .* between @lowest and @highest.* then update/);
      expect(parameters).toMatchObject({ lowest: { value: '9' }, highest: { value: '11' } });
    });

    test.each([
      ['text', `['Z', 'a', chr(65279) || 'b']`],
      ['empty', `['', 'a', '🚲']`],
      ['dates', `[date '0001-01-01', date '2024-03-01', date '9999-12-31']`],
    ])('keys at the ends of a range of %s are matched', async (table, keys) => {
      const { write } = await mergeInto(table, ['k']);
      await write(`select unnest(${keys}) as k`);
      await write(`select unnest(${keys}) as k`, { date: D2 });
      const counts = await api.rows(`select processing_date, count(*) from ${server.dataset}.${table} group by 1`);
      expect(counts).toEqual([[D2, '3']]);
    });

    test('dates that merge at once commit with one script each', async () => {
      const { write, rows } = await mergeInto('parallel', ['id']);
      await write(people('0a'), { date: '2024-02-01' });
      const commits = watchCommits();
      const staged = [];
      const together = () => new Promise((go) => staged.push(go) === 3 && staged.map((each) => each()));
      await Promise.all([D1, D2, D3].map((date, id) => write(people(`${id + 1}a`), { date, between: together })));
      expect([commits().length, await rows('id')]).toEqual([3, ['0', '1', '2', '3']]);
    });
  });

  onEmulator("the fencing tokens outlive a dataset's default expiration", async () => {
    await server.client.createDataset('fleeting', { defaultTableExpirationMs: '3600000' });
    await new CommitMarkers(await api.locate('fleeting.t')).ensure(api);
    await api.run('create table fleeting.other as select 1 as id');
    const expires = async (table) => !!(await api.describe(await api.locate(`fleeting.${table}`))).expirationTime;
    expect([await expires('other'), await expires('_daybook_commits_t')]).toEqual([true, false]);
  });

  onEmulator("a model's dataset is created beside the one that it is named after", async () => {
    await server.client.createDataset('europe', { location: 'EU' });
    const name = { project: 'test', dataset: 'europe_gold', table: 't' };
    await ensureDataset(await BigqueryApi.open(server.settings, '.'), name, 'select 1');
    expect((await api.dataset(name).getMetadata())[0].location).toBe('EU');
  });

  describe('reads a large result through the Storage Read API', () => {
    const ROWS = MOST_PAGED_ROWS + 1;
    const ids = `unnest(generate_array(1, ${ROWS})) as id`;
    const WHOLE = ['count(*), count(distinct id)', [`${ROWS}|${ROWS}`]];

    async function read(query, columns) {
      const { files, warnings } = await landFrom(await bigquery.open(server.settings, '.'), {
        query,
      });
      const rows = await inWorkspace(({ session }) => linesOf(session, landedRows(files), columns));
      return { rows, warnings };
    }

    test('with every value as the pages of a small one give it', async () => {
      const values = [
        '-9223372036854775807',
        "numeric '-0.000000001'",
        "numeric '12345678901234567890123456789.5'",
        "cast('nan' as float64)",
        "cast('-inf' as float64)",
        '0.1 + cast(0.2 as float64)',
        'false',
        "'é\\t🚲'",
        "''",
        "from_hex('00ff')",
        "date '0001-01-01'",
        "time '23:59:59.000001'",
        "datetime '2024-03-31 02:30:00.5'",
        "timestamp '1969-12-31 23:59:59.000001'",
        "timestamp '9999-12-31 23:59:59.999999'",
        `json '{"a":[1]}'`,
        "struct(9007199254740993 as n, [date '2024-03-01'] as days)",
      ];
      const columns = `id, ${values.map((value, index) => `if(id = 1, ${value}, null) as c${index}`)}, [id] as list`;
      const system = await bigquery.open(server.settings, '.');
      const lines = async (from) => {
        const { files } = await landFrom(system, { query: `select ${columns} from ${from}` });
        return inWorkspace(({ session }) => linesOf(session, `from (${landedRows(files)}) where id <= 2`));
      };
      const streams = jest.spyOn(v1.BigQueryReadClient.prototype, 'readRows');
      const small = await lines('unnest([1, 2]) as id');
      expect([small.length, streams.mock.calls.length]).toEqual([2, 0]);
      expect([await lines(ids), streams.mock.calls.length]).toEqual([small, 1]);
    });

    test('and resumes a stream that breaks after the rows that came', async () => {
      const { readRows } = v1.BigQueryReadClient.prototype;
      const streams = jest
        .spyOn(v1.BigQueryReadClient.prototype, 'readRows')
        .mockImplementationOnce(function (request) {
          const blocks = readRows.call(this, request);
          return {
            cancel: () => blocks.cancel(),
            async *[Symbol.asyncIterator]() {
              for await (const block of blocks) {
                yield block;
                throw Object.assign(new Error('14 UNAVAILABLE: Stream removed'), { code: 14 });
              }
            },
          };
        });
      expect(await read(`select id from ${ids}`, WHOLE[0])).toEqual({ rows: WHOLE[1], warnings: [] });
      expect(streams.mock.calls.map(([{ offset }]) => offset > 0)).toEqual([false, true]);
    });

    test('or by pages, with a warning, when the account may not', async () => {
      const denied = Object.assign(new Error("7 PERMISSION_DENIED: no 'bigquery.readsessions.create'"), { code: 7 });
      jest.spyOn(v1.BigQueryReadClient.prototype, 'createReadSession').mockRejectedValue(denied);
      expect(await read(`select id from ${ids}`, WHOLE[0])).toEqual({
        rows: WHOLE[1],
        warnings: [expect.stringContaining('roles/bigquery.readSessionUser')],
      });
    });
  });
});
