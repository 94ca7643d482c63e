import { BigqueryApi } from '../../lib/connectors/bigquery/api';
import { explainBigquery } from '../../lib/connectors/bigquery/errors';
import { FencedError } from '../../lib/core/errors';
import { addNote } from '../../lib/models/build/results';
import { runStep } from '../../lib/models/build/step';
import { BigqueryWarehouse } from '../../lib/models/warehouses/bigquery';
import { describeWithBigquery, startBigquery } from '../servers/bigquery';
import { Models } from './in-process';

describeWithBigquery()('models in BigQuery', () => {
  let service;
  beforeAll(async () => {
    service = await startBigquery();
  });
  afterAll(() => service?.stop());
  afterEach(() => jest.restoreAllMocks());

  const inBigquery = (files) =>
    new Models({
      'daybook.yaml': { connections: { bq: service.settings }, models: { connection: 'bq', schema: service.dataset } },
      ...files,
    });
  const rowsOf = async (table) =>
    (await service.client.query(`select * from ${service.dataset}.${table}`))[0]
      .map((row) => Object.values(row).map(String).join('|'))
      .sort();
  const incremental = (name, settings, query) => ({
    [`models/${name}.sql`]: `{{ config(materialized='incremental', ${settings}) }} ${query}`,
  });

  test('a table is replaced only once it has passed its tests, and no staged table is left', async () => {
    const models = inBigquery({
      'seeds/raw.csv': 'id,kind\n1,card\n2,cash\n',
      'models/kinds.sql':
        "{{ config(materialized='ephemeral') }} select id, initcap(kind) as kind from {{ ref('raw') }}",
      'models/sales.sql': "{{ config(materialized='table', cluster_by='kind') }} select * from {{ ref('kinds') }}",
      'models/total.sql': "select countif(id > 0) as n from {{ ref('sales') }};",
      'models/schema.yml': {
        models: [
          {
            name: 'sales',
            columns: [{ name: 'id', tests: ['unique', { relationships: { to: "ref('raw')", field: 'id' } }] }],
          },
          { name: 'total', columns: [{ name: 'n', tests: ['not_null'] }] },
        ],
      },
    });
    expect((await models.build()).sales.rows).toBe(2);
    const { sales, total } = await models.write({ 'seeds/raw.csv': 'id,kind\n7,a\n7,b\n8,c\n' }).attempt();
    expect(sales.tests[0]).toMatchObject({ status: 'fail', sample: ['{"id":7,"times":2}'] });
    expect(total.status).toBe('skipped');
    expect(await rowsOf('sales')).toEqual(['1|Card', '2|Cash']);
    expect(await models.query('from total')).toEqual(['2']);
    const [tables] = await service.client.dataset(service.dataset).getTables();
    expect(tables.filter(({ id }) => id.includes('staging'))).toEqual([]);
  });

  test('an incremental model reads a source, merges by its key and gains columns', async () => {
    await service.client.query(
      `create table ${service.dataset}.events as select 1 as id, 'a' as v union all select 2, 'b'`,
    );
    const settings = "unique_key='id', on_schema_change='append_new_columns'";
    const models = inBigquery({
      'models/sources.yml': { sources: [{ name: 'app', schema: service.dataset, tables: [{ name: 'events' }] }] },
      ...incremental('merged', settings, "select * from {{ source('app', 'events') }}"),
    });
    await models.build();
    await models
      .write(incremental('merged', settings, "select max(id) as id, 'c' as v, 9 as w, 8 as x from {{ this }}"))
      .build();
    expect(await rowsOf('merged')).toEqual(['1|a|null|null', '2|c|9|8']);
  });

  test('an append is made once, by a step that is tried again and by runs that race', async () => {
    const models = inBigquery(incremental('appended', '', 'select 1 as id'));
    await models.build();
    const { context, plan } = await models.plan();
    const task = { ...plan, id: 'appended' };
    await runStep(context, task);
    await addNote(context.ledger, task, { result: undefined });
    await runStep(context, task);
    expect(await rowsOf('appended')).toEqual(['1', '1']);

    models.write(
      incremental('appended', '', 'select * from (select 2 as id) where id > (select max(id) from {{ this }})'),
    );
    const runs = [await models.plan(), await models.plan()];
    await Promise.all(runs.map((run) => runStep(run.context, { ...run.plan, id: 'appended' })));
    expect(await rowsOf('appended')).toEqual(['1', '1', '2']);
  });

  /** Runs `interfere` just before the next commit's script is sent. */
  function beforeNextCommit(interfere) {
    const { run } = BigqueryApi.prototype;
    const pending = [interfere];
    jest.spyOn(BigqueryApi.prototype, 'run').mockImplementation(async function (sql, parameters) {
      if (sql.startsWith('begin transaction')) await pending.pop()?.();
      return run.call(this, sql, parameters);
    });
  }

  test.each(['table', 'view'])('a late writer does not replace a newer table with its %s', async (materialized) => {
    const name = `late_${materialized}`;
    const model = {
      relation: { schema: service.dataset, identifier: name },
      config: { partition_by: [], cluster_by: [] },
    };
    const warehouse = new BigqueryWarehouse('bq', await BigqueryApi.open(service.settings, '.'), { session: {} });
    const stage = materialized === 'view' ? 'stageView' : 'stageTable';
    const late = await warehouse[stage](model, { sql: "select 'late' as v" });
    await (await warehouse.stageTable(model, { sql: "select 'newer' as v" })).publish({ token: 1 });

    // Another worker commits after this one has read the token.
    beforeNextCommit(() =>
      service.client.query(`update ${service.dataset}._daybook_commits_${name} set token = 3 where token = 1`),
    );
    await expect(late.publish({ token: 2 })).rejects.toMatchObject({ constructor: FencedError, token: 3 });
    expect(await rowsOf(name)).toEqual(['newer']);

    await late.publish({ token: 4 });
    expect(await rowsOf(name)).toEqual(['late']);
    await warehouse.close();
  });

  test('a table is dropped first only when its partitioning or clustering changes', async () => {
    const model = (settings) => ({
      'models/laid.sql': `{{ config(materialized='table', ${settings}) }} select date '2024-03-01' as day, 1 as id`,
    });
    const byDay = "partition_by={'field': 'day', 'data_type': 'date'}";
    const models = inBigquery(model(''));
    await models.build();
    const run = jest.spyOn(BigqueryApi.prototype, 'run');
    const drops = async (settings) => {
      run.mockClear();
      await models.write(model(settings)).build();
      return run.mock.calls.some(([sql]) => /drop TABLE/.test(sql));
    };
    expect([await drops(byDay), await drops(byDay), await drops(`${byDay}, cluster_by='id'`)]).toEqual([
      true,
      false,
      true,
    ]);
    expect((await service.client.dataset(service.dataset).table('laid').getMetadata())[0]).toMatchObject({
      timePartitioning: { field: 'day' },
      clustering: { fields: ['id'] },
    });
  });

  test('WITH RECURSIVE stays at the top of its statement, in a table, a view and a test', async () => {
    const upTo3 = 'with recursive r as (select 1 as n union all select n + 1 from r where n < 3) select n from r';
    const run = jest.spyOn(BigqueryApi.prototype, 'run');
    await inBigquery({
      'models/steps.sql': `{{ config(materialized='table') }} ${upTo3}`,
      'models/steps_view.sql': upTo3,
      'models/schema.yml': { models: [{ name: 'steps_view', columns: [{ name: 'n', tests: ['unique'] }] }] },
      'tests/none_missing.sql': `${upTo3} where n not in (select n from {{ ref('steps') }})`,
    }).build();
    for (const name of ['steps', 'steps_view']) expect(await rowsOf(name)).toEqual(['1', '2', '3']);
    expect(run.mock.calls.filter(([sql]) => /\(\s*with recursive/.test(sql))).toEqual([]);
  });

  test('a transaction that BigQuery cancels is tried again, and adds its rows once', async () => {
    const models = inBigquery(incremental('retried', '', 'select 1 as id'));
    await models.build();
    const cancel = jest.fn(() => {
      throw explainBigquery(new Error('Transaction is aborted due to concurrent update against table retried'));
    });
    beforeNextCommit(cancel);
    const { context, plan } = await models.plan();
    await runStep(context, { ...plan, id: 'retried' });
    expect(cancel).toHaveBeenCalledTimes(1);
    expect(await rowsOf('retried')).toEqual(['1', '1']);
  });

  test("a job's output is a source only when it goes to BigQuery", async () => {
    const job = (output) => ({ 'jobs/j.yaml': { sources: { s: { path: 'a.csv' } }, outputs: { o: output } } });
    const models = inBigquery({ ...job({ path: 'out' }), 'models/landed.sql': "select * from {{ source('j', 'o') }}" });
    await expect(models.attempt()).rejects.toThrow('does not go to BigQuery');
    await service.client.query(`create table ${service.dataset}.copied as select 5 as id`);
    await models.write(job({ connection: 'bq', table: `${service.dataset}.copied` })).build();
    expect(await rowsOf('landed')).toEqual(['5']);
  });
});
