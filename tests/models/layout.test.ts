import { compile } from '../../lib/models/dbt/compile';
import { Models } from './in-process';

function compiled(models, name, request = {}) {
  const { manifest } = models.select(request);
  return compile(manifest, manifest.graph.node(name)).sql.replace(/\s+/g, ' ');
}

const nodeOf = (files, id) => new Models(files).select().manifest.graph.node(id);

test('settings come from folders, then schema.yml, then the model, and tags add up', () => {
  const files = {
    'dbt_project.yml': `
name: shop
model-paths: [sql]
models:
  +tags: all
  shop:
    materialized: table
    docs: { node_color: red }
    tags:
      schema: "{{ 'live' if target.name == 'prod' else 'trial' }}"
      m: { +alias: one, +unique_key: a }
    other: { +materialized: ephemeral }`,
    'sql/tags/schema.yml': 'models: [{ name: m, config: { alias: two, tags: [own], unique_key: b } }]',
    'sql/tags/m.sql': "{{ config({'unique_key': 'c, d'}) }} select 1",
  };
  expect(nodeOf(files, 'm')).toMatchObject({
    config: { materialized: 'table', unique_key: ['c', 'd'], tags: ['all', 'own'] },
    relation: { schema: 'main_trial', identifier: 'two' },
  });
});

test('vars come from --vars, daybook.yaml and dbt_project.yml in that order, and env_var also from .env', () => {
  const models = new Models({
    'dbt_project.yml':
      'name: shop\nvars: { a: 1, b: 1, c: 1, live: no, id: 9223372036854775807, shop: { d: "{{ var(\'c\') + 1 }}" } }',
    'daybook.yaml': 'vars: { a: 2, b: 2 }',
    '.env': 'REGION=eu',
    'models/m.sql': `select {% for v in 'abcd' | list %}{{ var(v) }} {% endfor %}{{ var('id') }} {{ var('live') }} {{ var('e', none) is none }}
      {{ env_var('REGION') }} {{ env_var('ZONE', 'z') }}`,
  });
  expect(compiled(models, 'm', { vars: '{a: 3}' })).toBe('select 3 2 1 2 9223372036854775807 False True eu z');
});

test('macros return values, call each other and dispatch on the target', () => {
  const models = new Models({
    'dbt_project.yml': 'name: shop\nprofile: shop',
    'profiles.yml': 'shop: { target: ci, outputs: { ci: { type: postgres, schema: lab, password: hunter2 } } }',
    'macros/all.sql': `
      {% macro kinds(extra=[]) %}{% for _ in [1] %}{{ return(['a'] + extra) }}{% endfor %} never {% endmacro %}
      {% macro cents(column) %}{{ return(adapter.dispatch('cents', 'shop')(column)) }}{% endmacro %}
      {% macro default__cents(column) %}wrong{% endmacro %}
      {% macro duckdb__cents(column) %}{{ column }} * 100{% endmacro %}
      {% macro generate_schema_name(custom, node) %} {{ custom or target.schema }}_{{ node.name }} {% endmacro %}`,
    'models/m.sql':
      "select {{ shop.kinds(extra=['b']) | join(',') }}, {{ cents('x') }}, {{ target.name }} {{ this }}; -- end",
  });
  expect(compiled(models, 'm')).toBe('select a,b, x * 100, ci "lab_m"."m" -- end');
  expect(JSON.stringify(models.select().manifest.layout)).not.toContain('hunter2');
});

test('a profile of type spark implies its dialect', () => {
  const models = new Models({
    'profiles.yml': 'lake: { target: dev, outputs: { dev: { type: spark } } }',
    'models/m.sql': 'select "a" as `b`',
  });
  expect(compiled(models, 'm')).toBe(`select 'a' as "b"`);
});

test('a ref that only an incremental run makes is still a dependency', () => {
  const incremental =
    "{{ config(materialized='incremental') }} select 1 {% if is_incremental() %}{{ ref('a') }}{% endif %}";
  expect(nodeOf({ 'models/a.sql': 'select 1', 'models/m.sql': incremental }, 'm').reads).toEqual(['a']);
});

test('files saved by Windows editors read like any other, and descriptions take doc blocks', () => {
  const files = {
    'models/m.sql': Buffer.from('\ufeffselect 1\r\n', 'utf16le'),
    'models/docs.md': '{% docs about %}\r\nCafé\r\n{% enddocs %}',
    'models/schema.yaml': '\ufeffmodels:\r\n  - name: m\r\n    description: \'{{ doc("about") }}\'\r\n',
  };
  expect(nodeOf(files, 'm').description).toBe('Café');
});

test('a disabled model may use what is not supported, and what has no effect is reported', () => {
  const { manifest } = new Models({
    'packages.yml': 'packages: [{ package: dbt-labs/dbt_utils }]',
    'models/off.sql': '{{ config(enabled=false) }} {{ dbt_utils.star() }}',
    'models/m.sql':
      "{{ config(post_hook=[], contract={'enforced': false}, persist_docs={'relation': true}) }} select 1",
    'models/schema.yml': 'models: [{ name: gone }]\nmetrics: [{ name: revenue }]',
    'tests/t.sql': "from {{ ref('off') }}",
  }).select();
  expect(manifest.graph.nodes.map(({ id }) => id)).toEqual(['m']);
  expect(manifest.warnings.join('\n')).toMatch(/dbt_utils.*\n.*"metrics".*\n.*gone.*\n.*"off" is disabled/);
});

const model = (text) => ({ 'models/m.sql': `${text} select 1` });
const tested = (test) => ({ 'models/s.yml': `models: [{ name: m, columns: [{ name: id, tests: [${test}] }] }]` });

test.each([
  [model("\n{{ ref('nowhere') }}"), 'models/m.sql: unknown model "nowhere"'],
  [model("{{ source('a', 'b') }}"), 'unknown source "a.b"'],
  [{ ...model("{{ ref('n') }}"), 'models/n.sql': "{{ ref('m') }}" }, 'cycle: m → n → m'],
  [{ 'models/other/M.sql': 'select 1' }, 'is also the name of'],
  [model("\n{{ var('day') }}"), 'models/m.sql:2: the var "day" is not set'],
  [model("{{ env_var('DBT_ENV_SECRET_KEY', '') }}"), 'is a secret'],
  [model("{{ config(materialized='materialized_view') }}"), '"materialized_view" is not supported'],
  [model("{{ config(incremental_strategy='microbatch') }}"), '"microbatch" is not supported'],
  [model("{{ config(file_format='delta') }}"), '"delta" is not supported'],
  [model('{{ config(pre_hook=1) }}'), 'a hook is SQL in quotes'],
  [model("{{ config(merge_update_columns=['a']) }}"), '"merge_update_columns" is not supported'],
  [{ 'macros/t.sql': '{% materialization table, default %}{% endmaterialization %}' }, 'materialization %} is not'],
  [model("{{ config(contract={'enforced': true}) }}"), '"contract" is not supported'],
  [model("{{ dbt_utils.star(ref('m')) }}"), 'dbt_utils.star() comes from a dbt package'],
  [model("{{ ref('m', v=2) }}"), 'versions are not supported'],
  [model('{{ modules.itertools.count() }}'), '"itertools" is no attribute of modules'],
  [
    { ...model('\n{{ f() }}'), 'macros/f.sql': '{% macro f() %}\n\n{{ g() }}{% endmacro %}' },
    /m.sql:2: g\(\).*macros\/f.sql:3/,
  ],
  [{ ...model('{{ f() }}'), 'macros/f.sql': '{% macro f() %}{{ f() }}{% endmacro %}' }, 'without end'],
  [{ 'packages.yml': 'packages: [{ package: fivetran/stripe }]' }, 'not every package is installed (fivetran/stripe)'],
  [{ 'snapshots/s.sql': '{% snapshot s %}select 1{% endsnapshot %}' }, 'write "timestamp" or "check"'],
  [{ 'models/s.yml': 'unit_tests: [{ name: u }]' }, 'models/s.yml: u: model:'],
  [{ 'models/s.yml': 'models:\n - name: m\n  x: [' }, /models\/s.yml: this is not valid YAML.*line 3/],
  [tested('uniqe'), 'Did you mean "unique"?'],
  [tested('accepted_values'), 'give "values"'],
  [tested('dbt_utils.at_least_one'), 'dbt_utils.at_least_one on m.id comes from a dbt package'],
  [tested('{ unique: { config: { severity: fatal } } }'), '"fatal" is not supported'],
])('%j is refused by name', (files, message) => {
  expect(() => new Models({ ...model(''), ...files }).select()).toThrow(message);
});
