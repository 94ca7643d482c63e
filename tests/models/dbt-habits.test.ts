import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { Models } from './in-process';

test('a Python model is refused only when it is selected', async () => {
  const models = new Models({
    'models/a.sql': 'select 1 as n',
    'models/p.py': 'def model(dbt, session):\n  return dbt.ref("a")',
    'models/z.sql': "from {{ ref('p') }}",
  });
  await expect(models.plan('build', { select: ['a+'] })).rejects.toThrow('p.py: Python models are not supported');
  expect(Object.keys(await models.build({ exclude: ['p+'] }))).toEqual(['a']);
});

test('stray keys and an unused materialization are warnings', () => {
  const { warnings } = new Models({
    'models/m.sql': "{{ config(materialised='table') }} select {{ one() }}",
    'models/s.yml': 'models: [{ name: m, colums: [{ name: id }] }]',
    'macros/odd.sql': '{% materialization odd, default %}{% endmaterialization %}{% macro one() %}1{% endmacro %}',
  }).select().manifest;
  expect(warnings.join('\n')).toMatch(/Did you mean "materialized".*Did you mean "columns".*materialization "odd"/s);
});

test('an attribute that is lacking is a warning in a plain model, and an error in a package', () => {
  const warned = (text) => new Models({ 'models/m.sql': `${text} select 1` }).select().manifest.warnings;
  expect(warned('{{ this.odd }}{{ model.odd }}{{ target.odd }}').join()).toMatch(/a relation.*of model.*of target/);
  expect(warned("{{ target.odd is defined }}{{ this.odd | default('') }}{{ model.unique_id }}")).toEqual([]);
  const files = {
    'models/m.sql': '{{ kit.odd() }} select 1',
    'packages.yml': 'packages: [{ local: kit }]',
    'dbt_packages/kit/dbt_project.yml': 'name: kit',
    'dbt_packages/kit/macros/odd.sql': '{% macro odd() %}{{ this.odd }}{% endmacro %}',
  };
  expect(() => new Models(files).select()).toThrow('"odd" is no attribute of a relation');
});

test('store_failures keeps the failing rows of the last run', async () => {
  const models = new Models({
    'models/m.sql': 'select unnest([1, 7]) as n',
    'tests/too_big.sql': "{{ config(store_failures=true) }} from {{ ref('m') }} where n > 5",
    'tests/m.sql': "{{ config(store_failures=true) }} from {{ ref('m') }} where false",
  });
  expect((await models.attempt()).m.status).toBe('failed');
  expect(await models.query('from too_big')).toEqual(['7']);
  await models.write({ 'models/m.sql': 'select 1 as n' }).build();
  expect(await models.query('select count(*) from too_big')).toEqual(['0']);
  expect(await models.query('from m')).toEqual(['1']);
  expect(models.select().manifest.warnings).toEqual([expect.stringContaining('"m" is taken')]);
});

test("a source can be a table in the profile's DuckDB file, which stays free for others", async () => {
  const from = "from {{ source('raw', 'orders') }}";
  const models = new Models({
    'profiles.yml': { shop: { outputs: { dev: { type: 'duckdb', path: 'shop.duckdb' } } } },
    'models/sources.yml': 'sources: [{ name: raw, tables: [{ name: orders }] }]',
    'models/a.sql': from,
    'models/b.sql': `{{ config(materialized='table') }} ${from}`,
  });
  async function change(sql) {
    const instance = await DuckDBInstance.create(join(models.dir, 'shop.duckdb'));
    const connection = await instance.connect();
    await connection.run(sql);
    connection.closeSync();
    instance.closeSync();
  }
  await expect(models.plan()).rejects.toThrow('has no rows here');
  await change('create schema raw; create table raw.orders as select 1 as id');
  await models.build();
  await change('update raw.orders set id = 2');
  expect(await models.query('from a, b')).toEqual(['2|1']);
});

test('information_schema lists what is built, and a template can read what it finds', async () => {
  const models = new Models({
    'seeds/day_1.csv': 'n\n1\n',
    'seeds/day_2.csv': 'n\n2\n',
    'models/days.sql': `-- depends_on: {{ ref('day_1') }} {{ ref('day_2') }}
      {% set found = run_query("select table_name, table_type, column_name from " ~ target.database
        ~ ".information_schema.tables t join information_schema.columns c using (table_name) where table_name like 'day%'") %}
      {% for name, type, column in (found.rows | map('list') if execute else []) if name != 'days' %}
        select {{ column }}, '{{ type }}' as type from {{ api.Relation.create(schema='main', identifier=name) }} union all
      {% endfor %} select 0, ''`,
  });
  await models.build();
  await models.build();
  expect(await models.query('from days order by 1')).toEqual(['0|', '1|BASE TABLE', '2|BASE TABLE']);
});

test('a line of a seed that dbt would load as nulls is left out with a warning', async () => {
  const { s } = await new Models({ 'seeds/s.csv': 'a,b\r\n1,\r\n,\r\n,2\r\n' }).build();
  expect(s).toMatchObject({ rows: 2, warnings: [expect.stringContaining('only delimiters are left out (1)')] });
});
