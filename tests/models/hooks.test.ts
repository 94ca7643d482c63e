import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runStep } from '../../lib/models/build/step';
import { Models } from './in-process';

test('hooks add up in order, and what they do to a model is tested and published with it', async () => {
  const models = new Models({
    'dbt_project.yml': `name: shop\nmodels: { shop: { m: { +post-hook: "update {{ this }} set n = n + 1" } } }`,
    'seeds/unwanted.csv': 'id\n2\n',
    'macros/tidy.sql': `{% macro tidy() %}{% do run_query('update ' ~ this ~ ' set n = n * 10') %}
      delete from {{ this }} where id in (from {{ ref('unwanted') }});
      update {{ this }} set n = n + {{ run_query('select count(*) from ' ~ this)[0][0] if execute }}{% endmacro %}`,
    'models/m.sql': `{{ config(materialized='table', pre_hook={'sql': 'set variable n = 4'}, post_hook='{{ tidy() }}') }}
      select unnest([1, 2]) as id, getvariable('n') as n`,
    'tests/no_two.sql': "from {{ ref('m') }} where id = 2",
  });
  await models.build();
  await models.build();
  // The count is taken while the hook is rendered, before its delete.
  expect(await models.query('from m')).toEqual(['1|52']);
});

test("an incremental model's hooks see its old rows, and count once even if the step runs again", async () => {
  const models = new Models({
    'models/m.sql': `{{ config(materialized='incremental', post_hook='update {{ this }} set age = age + 1',
      pre_hook='{% if is_incremental() %}delete from {{ this }} where age = 2{% endif %}') }} select 0 as age`,
  });
  await models.build();
  await models.build();
  const { context, plan } = await models.plan();
  const task = { snapshot: plan.snapshot, run: plan.run, id: 'm' };
  await runStep(context, task);
  await context.ledger.documents.update('models-step', `${plan.run}/m`, ({ token }) => ({ token }));
  await runStep(context, task);
  expect(await models.query('from m order by 1')).toEqual(['1', '2']);
});

test('on-run-start sets every step up, and on-run-end is told how they ended', async () => {
  const models = new Models({ 'models/a.sql': "{{ config(materialized='table') }} select twice(2) as n" });
  const log = join(models.dir, 'log.csv');
  const end = `copy (select '{% for it in results %}{{ it.node.name }}:{{ it.status }} {% endfor %}' || n from {{ ref('a') }}) to '${log}' (header false)`;
  models.write({
    'dbt_project.yml': { 'on-run-start': 'create macro twice(n) as n * 2', 'on-run-end': [end] },
    'models/b.sql': 'select nothing',
  });
  expect((await models.attempt())['on-run-end']).toMatchObject({ status: 'succeeded', materialized: 'hook' });
  expect(readFileSync(log, 'utf8')).toBe('a:success b:error 4\n');

  models.write({ 'dbt_project.yml': { 'on-run-start': 'create table audit (n int)' } });
  const { a, 'on-run-start': start } = await models.attempt();
  expect(start.error).toContain('audit, which would not be kept');
  expect(a).toMatchObject({ status: 'skipped', error: 'on-run-start failed' });
});

test('a hook that fails, loses rows or reaches other work publishes nothing', async () => {
  const hooked = (sql) => `{{ config(materialized='table', post_hook="${sql}") }} select 1 as n`;
  const models = new Models({
    'models/a.sql': hooked('update {{ this }} set missing = 1'),
    'models/b.sql': hooked('create table memory.main.kept as from {{ this }}'),
    'models/c.sql': hooked("/* first */ attach ':memory:' as other"),
    'models/d.sql': hooked('set threads = 1'),
    'daybook.yaml': { models: { concurrency: 1 } },
    'models/e.sql': hooked("{% do adapter.drop_relation(this.incorporate(type='table')) %}"),
  });
  const { a, b, c, d, e } = await models.attempt();
  expect([a, b, c, d].map(({ error }) => error).join()).toMatch(/missing.*not be kept.*"attach" is not.*locally/s);
  expect(e.warnings).toEqual([expect.stringContaining('a hook dropped it')]);
  expect((await (await models.context()).ledger.documents.list('model')).size).toBe(0);
});

test.each(['duckdb', 'spark'])('seeds, views, snapshots and Iceberg tables take hooks in %s', async (dialect) => {
  const hooks = { '+pre-hook': 'select 1', '+post-hook': 'select count(*) from {{ this }}' };
  const models = new Models({
    'daybook.yaml': { models: { dialect } },
    'dbt_project.yml': {
      models: hooks,
      snapshots: hooks,
      seeds: { ...hooks, '+post-hook': 'update {{ this }} set n = n * 2' },
    },
    'seeds/s.csv': 'id,n\n1,1\n',
    'models/v.sql': "select * from {{ ref('s') }}",
    'models/i.sql': `{{ config(materialized='incremental', file_format='iceberg', schema='gold') }} select * from {{ ref('v') }}`,
    'snapshots/h.sql': `{% snapshot h %}{{ config(unique_key='id', strategy='check', check_cols='all') }}
      select * from {{ ref('v') }}{% endsnapshot %}`,
  });
  await models.build();
  await models.write({ 'seeds/s.csv': 'id,n\n1,2\n' }).build();
  expect(await models.query('select n from i order by 1')).toEqual(['2', '4']);
  expect(await models.query('select n, dbt_valid_to is null from h order by 1')).toEqual(['2|false', '4|true']);
});
