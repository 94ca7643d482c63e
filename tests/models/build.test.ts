import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { catalogOf } from '../../lib/models/build/catalog';
import { failingModels } from '../../lib/models/build/results';
import { Models } from './in-process';

const TABLE = "{{ config(materialized='table') }}";
const testsOn = (name, column, tests) => ({
  'models/schema.yml': { models: [{ name, columns: [{ name: column, tests }] }] },
});

const SHOP = {
  'seeds/raw.csv': 'id,kind\n1,card\n2,cash\n',
  'models/sales.sql': `${TABLE} select * from {{ ref('raw') }}`,
  'models/total.sql': `${TABLE} select sum(id) as total from {{ ref('sales') }}`,
  'models/apart.sql': `${TABLE} select count(*) as n from {{ ref('raw') }}`,
};

test('a model that fails a test keeps its published rows, shows the failing ones, and skips only its readers', async () => {
  const models = new Models({ ...SHOP, ...testsOn('sales', 'id', ['unique']) });
  await models.build();
  const { sales, total, apart } = await models.write({ 'seeds/raw.csv': 'id,kind\n7,a\n7,b\n8,c\n' }).attempt();
  expect(sales.tests).toEqual([
    { name: 'unique_sales_id', status: 'fail', failing: 1, sample: ['{"id":7,"times":2}'] },
  ]);
  expect([sales.status, total.status, apart.status]).toEqual(['failed', 'skipped', 'succeeded']);
  expect(await models.query('select (select count(*) from sales), total, n from total, apart')).toEqual(['2|3|3']);
  expect((await models.attempt('test')).sales.status).toBe('succeeded');
  expect(await failingModels(await models.context())).toEqual([
    { name: 'sales', error: 'sales failed unique_sales_id' },
  ]);
  await models.write(SHOP).build();
  expect(await failingModels(await models.context())).toEqual([]);
});

test.each([
  [{ accepted_values: { values: ['card', 'cash', "it's"] } }, 'pass'],
  [{ accepted_values: { arguments: { values: ['card'] } } }, 'fail'],
  [{ accepted_values: { values: ['card'], severity: 'warn' } }, 'warn'],
  [{ accepted_values: { values: ['card'], config: { where: 'id = 1' } } }, 'pass'],
  [{ accepted_values: { values: ['x'], config: { error_if: '>2', warn_if: '>=2' } } }, 'warn'],
  [{ relationships: { to: "ref('raw')", field: 'kind' } }, 'pass'],
  [{ relationships: { to: "ref('raw')", field: 'upper(kind)' } }, 'fail'],
  [{ not_null: { column_name: "nullif(kind, 'cash')" } }, 'fail'],
  [{ longer_than: { size: "{{ var('size', 3) }}" } }, 'pass'],
  [{ test_name: 'longer_than', size: 4 }, 'warn'],
  [{ not_null: { column_name: 'absent' } }, 'error'],
])('the test %j gives %s', async (test, status) => {
  const longerThan = `{% test longer_than(model, column_name, size) %}{{ config(severity='warn') }}
    select sales.* from {{ model }} where length({{ column_name }}) <= {{ size }};{% endtest %}`;
  const models = new Models({ ...SHOP, ...testsOn('sales', 'kind', [test]), 'tests/generic/longer.sql': longerThan });
  const { sales } = await models.attempt('build', { select: ['+sales'] });
  expect(sales.tests.map((result) => result.status)).toEqual([status]);
  expect(sales.status).toBe(['pass', 'warn'].includes(status) ? 'succeeded' : 'failed');
});

test('run publishes untested, and test then reads what is published', async () => {
  const models = new Models({ ...SHOP, 'tests/small.sql': "select * from {{ ref('total') }} where total > 2" });
  expect((await models.attempt('run')).total).toMatchObject({ status: 'succeeded', tests: [] });
  expect((await models.attempt('test')).small.tests).toMatchObject([{ status: 'fail', sample: ['{"total":3}'] }]);
});

test('a view shows current upstream rows under the SQL that it was built with', async () => {
  const models = new Models({
    ...SHOP,
    'models/base.sql': "{{ config(materialized='ephemeral') }} select id from {{ ref('raw') }}; -- ids",
    'models/inner_view.sql': "select max(b.id) as top from {{ ref('base') }} b",
    'models/outer_view.sql': "select inner_view.top + 1 as next from {{ ref('inner_view') }}",
  });
  await models.build();
  models.write({ 'seeds/raw.csv': 'id,kind\n9,a\n', 'models/inner_view.sql': "select nope from {{ ref('base') }}" });
  expect((await models.attempt()).inner_view.error).toMatch(/models\/inner_view.sql: .*"nope"/);
  expect(await models.query('from outer_view')).toEqual(['10']);
});

test('a CTE or a source may have the name of a model', async () => {
  const models = new Models({
    ...SHOP,
    'data/sales.csv': 'id\n5\n',
    'models/sources.yml': `
sources:
  - { name: files, schema: main, meta: { external_location: "data/{name}.csv" }, tables: [{ name: sales }] }
  - { name: shop, tables: [{ name: lines, identifier: raw }] }`,
    'models/m.sql': `with sales as (select 100 as id), all_ids as (
      select id from sales union all select id from {{ ref('sales') }}
      union all select sales.id from {{ source('files', 'sales') }} union all select id from {{ source('shop', 'lines') }})
      select sum(id) from all_ids`,
  });
  await models.build({ select: ['+m'] });
  expect(await models.query('from m')).toEqual(['111']);
});

test('a model that was not built, and a source that nothing holds, are named with the remedy', async () => {
  const models = new Models(SHOP);
  expect((await models.attempt('run', { select: ['total'] })).total.error).toContain('--select +sales');
  models.write({
    'models/sources.yml': 'sources: [{ name: app, tables: [{ name: users }] }]',
    'models/m.sql': "from {{ source('app', 'users') }}",
  });
  await expect(models.attempt()).rejects.toThrow('the source app.users has no rows here. Add a job "app"');
  await models.build({ exclude: ['m'] });
});

test('a table may change its columns, its format and its materialization', async () => {
  const models = new Models({});
  const settings = ["materialized='table'", "materialized='table', file_format='iceberg'", "materialized='view'"];
  for (const [index, config] of [...settings, "materialized='incremental', partition_by='c3'"].entries()) {
    await models.write({ 'models/m.sql': `{{ config(${config}) }} select ${index} as c${index}, 'x' as d` }).build();
    expect(await models.query(`select c${index}, * from m`)).toEqual([`${index}|${index}|x`]);
  }
});

test.each(['parquet', 'iceberg'])('a seed and a %s table may have no rows', async (format) => {
  const models = new Models({
    'seeds/raw.csv': 'id,kind\n',
    'models/m.sql': `{{ config(materialized='incremental', file_format='${format}') }} from {{ ref('raw') }}`,
  });
  await models.build();
  await models.write({ 'seeds/raw.csv': 'id,kind\n1,a\n' }).build();
  expect(await models.query('from m')).toEqual(['1|a']);
});

test('a model is one query', async () => {
  const { m } = await new Models({ 'models/m.sql': 'select 1); create table t as (select 2' }).attempt();
  expect(m.error).toBe('models/m.sql: it must be exactly one SELECT.');
});

test('a table may pivot on values that it finds', async () => {
  const models = new Models({ ...SHOP, 'models/m.sql': `${TABLE} pivot {{ ref('raw') }} on kind using sum(id)` });
  await models.build({ select: ['+m'] });
  expect(await models.query('select card, cash from m')).toEqual(['1|2']);
});

test("the values of env_var stay out of the ledger, even a view's", async () => {
  const models = new Models({ 'models/m.sql': "select md5('{{ env_var('SALT') }}') as hashed" });
  models.env = { SALT: 'pinch-of-salt' };
  await models.build();
  const { ledger } = await models.context();
  expect(JSON.stringify(await ledger.database.all('select * from daybook_documents'))).not.toContain('pinch-of-salt');
  expect(readFileSync(join(models.dir, 'warehouse/m.view/daybook.jsonl'), 'utf8')).toContain('pinch-of-salt');
});

test("dbt's cross-database macros give dbt's results", async () => {
  const calls = {
    "dateadd('month', 1, \"date '2024-01-31'\")": '2024-02-29 00:00:00',
    "datediff(\"'2024-01-31'\", \"'2024-02-01'\", 'month')": '1',
    "datediff(dbt.date(2024, 3, 2), dbt.date(2024, 3, 3), 'week')": '1',
    "datediff(dbt.date(2024, 3, 3), dbt.date(2024, 3, 9), 'week')": '0',
    "datediff(dbt.date(2024, 3, 3), dbt.date(2024, 3, 2), 'week')": '-1',
    "safe_cast(\"'7'\", api.Column.translate_type('integer'))": '7',
    "last_day(dbt.date(2024, 2, 3), 'quarter')": '2024-03-31',
    'split_part(string_text="\'a-b\'", delimiter_text="\'-\'", part_number=-1)': 'b',
    "concat([dbt.string_literal('a'), dbt.cast(1, dbt.type_string())])": 'a1',
    'safe_cast("\'x\'", dbt.type_int())': 'null',
    'hash("\'a\'")': '0cc175b9c0f1b6a831c399e269772661',
  };
  for (const dialect of ['duckdb', 'spark']) {
    const sql = `select ${Object.keys(calls).map((call, index) => `{{ dbt.${call} }} as c${index}`)}`;
    const models = new Models({ 'daybook.yaml': { models: { dialect } }, 'models/m.sql': sql });
    await models.build();
    expect(await models.query('from m')).toEqual([Object.values(calls).join('|')]);
  }
});

describe('a seed', () => {
  const built = async (csv, seeds = {}) => {
    const models = new Models({ 'seeds/s.csv': csv, 'dbt_project.yml': { seeds } });
    return { models, result: (await models.attempt()).s };
  };

  test('is typed by all its values, and keeps what only looks like a number as text', async () => {
    const { models } = await built(
      '\ufeffn,big,x,zip,long,ok,day,at,word,none\r\n' +
        '1,3000000000,1,01400,12345678901234567890,TRUE,2024-03-01,2024-03-01T10:00:00,NA,\r\n' +
        'null,1,2.5,75001,1,false,,2024-03-02,"a,\r\nb",\r\n',
    );
    expect(await models.query('select typeof(columns(*)) from s limit 1')).toEqual([
      'INTEGER|BIGINT|DOUBLE|VARCHAR|VARCHAR|BOOLEAN|DATE|TIMESTAMP|VARCHAR|VARCHAR',
    ]);
    expect(await models.query('select n, zip, word from s')).toEqual(['1|01400|NA', 'null|75001|a,\r\nb']);
  });

  test('takes column_types and a delimiter', async () => {
    const { models } = await built('id;price\n1;2.5\n', {
      '+delimiter': ';',
      '+column_types': { id: 'varchar(9)', price: 'numeric(5,2)' },
    });
    expect(await models.query('select typeof(id), price from s')).toEqual(['VARCHAR|2.50']);
  });

  test('reads the same with mixed line ends or in Windows-1252', async () => {
    const { models } = await built(Buffer.from('id,name\r\n1,Zoé\n2,Al\r\n\n', 'latin1'));
    expect(await models.query('from s')).toEqual(['1|Zoé', '2|Al']);
  });

  test.each([
    ['a,b\n1,2\n3\n', /seeds\/s.csv.*line 3/is],
    ['a,A\n1,2\n', /"A" is there twice/],
    ['', /is empty/],
  ])('%j is refused', async (csv, message) => {
    expect((await built(csv)).result.error).toMatch(message);
  });
});

test('the catalog has built types beside descriptions, tests and edges', async () => {
  const columns = [{ name: 'ID', description: 'The key', tests: ['unique'] }, { name: 'planned' }];
  const models = new Models({ ...SHOP, 'models/schema.yml': { models: [{ name: 'sales', columns }] } });
  await models.build();
  const { manifest, nodes } = models.select({ select: ['sales+'] });
  const { entries, edges } = await catalogOf(await models.context(), manifest, nodes);
  expect(edges).toEqual([{ from: 'sales', to: 'total' }]);
  expect(entries[0].columns).toEqual([
    { name: 'id', type: 'INTEGER', description: 'The key', tests: [expect.objectContaining({ name: 'unique' })] },
    { name: 'kind', type: 'VARCHAR', description: '', tests: [] },
    { name: 'planned', type: null, description: '', tests: [] },
  ]);
});
