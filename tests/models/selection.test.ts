import { planSteps } from '../../lib/models/graph/steps';
import { Models } from './in-process';

const from = (...names) => `select 1 as id from ${names.map((name) => `{{ ref('${name}') }}`).join(', ')}`;

const shop = new Models({
  'dbt_project.yml': { name: 'shop', models: { shop: { marts: { '+tags': 'gold', '+materialized': 'table' } } } },
  'seeds/raw.csv': 'id\n1\n',
  'models/staging/stg_orders.sql': from('raw'),
  'models/staging/stg_users.sql': "{{ config(tags=['daily']) }} select * from {{ source('app', 'users') }}",
  'models/staging/joined.sql': `{{ config(materialized='ephemeral') }} ${from('stg_orders', 'stg_users')}`,
  'models/marts/finance/orders.sql': `{{ config(tags='daily') }} ${from('joined')}`,
  'models/marts/users.sql': from('stg_users'),
  'tests/totals.sql': from('stg_orders', 'orders'),
  'models/schema.yml': `
sources:
  - name: app
    tables: [{ name: users, meta: { external_location: users.csv }, columns: [{ name: id, tests: [unique] }] }]
models:
  - name: orders
    columns: [{ name: id, tests: [{ relationships: { to: "ref('users')", field: id } }] }]
  - name: users
    columns: [{ name: id, tests: [{ relationships: { to: "ref('orders')", field: id } }] }]`,
});

const selected = (select, exclude = []) =>
  shop
    .select({ select: [select], exclude })
    .nodes.filter(({ kind }) => kind !== 'test')
    .map(({ id }) => id)
    .sort()
    .join(' ');

test.each([
  ['orders', 'orders'],
  ['marts', 'orders users'],
  ['finance', 'orders'],
  ['shop.marts.finance', 'orders'],
  ['marts.*', 'orders users'],
  ['models/marts/', 'orders users'],
  ['path:models/marts/users.sql', 'users'],
  ['users.sql', 'users'],
  ['stg_*', 'stg_orders stg_users'],
  ['tag:daily', 'orders stg_users'],
  ['tag:daily,tag:gold', 'orders'],
  ['raw users', 'raw users'],
  ['+users', 'source:app.users stg_users users'],
  ['1+users', 'stg_users users'],
  ['stg_orders+', 'joined orders stg_orders'],
  ['stg_users+1', 'joined stg_users users'],
  ['@stg_orders', 'joined orders raw source:app.users stg_orders stg_users'],
  ['source:app+1', 'source:app.users stg_users'],
  ['config.materialized:table', 'orders users'],
])('%s selects %s', (selector, names) => {
  expect(selected(selector)).toBe(names);
});

test('an exclusion takes away from the selection', () => {
  expect(selected('stg_users+', ['tag:gold'])).toBe('joined stg_users');
});

test('a selector that matches nothing, or is not supported, is named', () => {
  expect(() => selected('ordres+')).toThrow('"ordres+" selects nothing. Did you mean "orders"?');
  expect(() => selected('state:modified')).toThrow('"state:" is not supported');
});

function steps(action, select = []) {
  const { manifest, nodes } = shop.select({ select });
  return Object.fromEntries(planSteps(manifest.graph, nodes, action).map((step) => [step.id, step]));
}

test('a step needs the steps behind an ephemeral model, and the tests of its sources', () => {
  const { orders, stg_users, joined } = steps('build');
  expect(orders.needs).toEqual(['stg_orders', 'stg_users']);
  expect(stg_users.needs).toEqual(['source:app.users']);
  expect(joined).toBeUndefined();
});

test('a test of several models holds back the last one built, even when two point at each other', () => {
  const { orders, users } = steps('build');
  expect(orders.tests).toEqual(['test:totals', 'test:relationships_orders_id', 'test:relationships_users_id']);
  expect([orders.after, users.after, users.tests]).toEqual([['users'], [], []]);
});

test('a model is not tested against a downstream one that is not being rebuilt', () => {
  expect(steps('build', ['stg_orders'])).toMatchObject({ stg_orders: { tests: [] } });
});

test('run leaves tests out, and test builds nothing', () => {
  expect(Object.values(steps('run')).flatMap(({ tests }) => tests)).toEqual([]);
  expect(Object.values(steps('test')).map(({ builds, tests }) => [builds, tests.length])).toEqual(
    Array(4).fill([false, 1]),
  );
});
