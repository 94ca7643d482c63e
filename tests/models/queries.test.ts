import { Models } from './in-process';

const SEED = { 'seeds/s.csv': 'id,kind,day\n1,card,2024-03-01\n' };

test("a template's queries see its upstream as this run built it", async () => {
  const models = new Models({
    ...SEED,
    'models/kinds.sql': `{% set found = run_query('select kind, day from ' ~ ref('s') ~ ' order by id') %}
      select '{% for row in found or [] %}{{ row.kind }} {{ row[1].strftime("%d") }};{% endfor %}' as seen`,
    'models/named.sql': `{% call statement('n', fetch_result=true) %}select count(*) from {{ ref('s') }}{% endcall %}
      -- depends_on: {{ ref('s') }}
      select {{ load_result('n').data[0][0] + 1 if execute }} as n, {{ load_relation(this) is none }} as is_new,
      '{{ adapter.get_columns_in_relation(ref('s')) | map(attribute='name') | join(' ') }}' as names`,
  });
  await models.build();
  expect(await models.query('from kinds, named')).toEqual(['card 01;|2|true|id kind day']);
  await models.write({ 'seeds/s.csv': 'id,kind,day,more\n1,card,2024-03-01,\n2,cash,2024-03-02,\n' }).build();
  expect(await models.query('from kinds, named')).toEqual(['card 01;cash 02;|3|false|id kind day more']);
});

test("names, filters and enums give dbt's values", async () => {
  const models = new Models({
    'dbt_project.yml': 'name: shop',
    'profiles.yml': { shop: { outputs: { dev: { type: 'duckdb', path: 'data/dev.duckdb' } } } },
    'models/a.sql': "{{ config(materialized='table') }} select unnest(['lo', 'hi'])::enum('lo', 'hi') as e",
    'models/b.sql': `select min(e), '{{ this.database }} {{ target.database }} {{ model.unique_id }}',
      {{ ref('a') is mapping }}, {{ ['a', 'A'] | unique | list | length }} as n, '{{ modules.re.sub("[0-9]+", "_", "a12") }}',
      '{{ graph.nodes.values() | map(attribute="name") | join }}' from {{ ref('a') }}`,
  });
  await models.build();
  expect(await models.query('from b')).toEqual(['lo|dev dev model.shop.b|true|1|a_|ab']);
});

test('what a query cannot do fails its model by name', async () => {
  const { a, b, c, d } = await new Models({
    ...SEED,
    'models/a.sql': "{% do run_query('drop table x') %} select 1",
    'models/b.sql': "{% do run_query('from duckdb_tables()') %} select 1",
    'models/c.sql': "select 1 {% if run_query('select 1') %} from {{ ref('s') }} {% endif %}",
    'models/d.sql': "select 1 {{ run_query('select 1').column_types if execute }}",
  }).attempt();
  expect([a, b, c, d].map(({ error }) => error).join('\n')).toMatch(
    /"drop" is not.*"duckdb_tables" is not.*depends_on.*"column_types" is no attribute/s,
  );
});

test("dates and zones print and add as Python's do", async () => {
  const models = new Models({
    'models/m.sql': `{% set dt = modules.datetime %}{% set zone = modules.pytz.timezone('America/Los_Angeles') %}
      select '{{ dt.date(2024, 3, 1) - dt.timedelta(1) }}', '{{ zone.localize(dt.datetime(2024, 7, 1, 6)) }}',
      '{{ dt.datetime(1997, 9, 29, tzinfo=zone) }}', {{ dt.date(2024, 1, 2) < run_started_at.date() }}`,
  });
  await models.build();
  expect(await models.query('from m')).toEqual(['2024-02-29|2024-07-01 06:00:00-07:00|1997-09-29 00:00:00-07:53|true']);
});

test('a ref under "if execute" stays in the graph, with a warning', () => {
  const files = { ...SEED, 'models/m.sql': "select 1 {% if execute %} from {{ ref('s') }} {% endif %}" };
  const { graph, warnings } = new Models(files).select().manifest;
  expect(graph.node('m').reads).toEqual(['s']);
  expect(warnings).toEqual([expect.stringContaining('dbt would miss that this reads s')]);
});
