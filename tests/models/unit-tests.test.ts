import { Models } from './in-process';

const given = [{ input: "ref('sales')", rows: [{ id: 1, cents: 150 }, { id: 1, cents: 100 }, { id: 2 }] }];
const project = (...tests) =>
  new Models({
    'seeds/sales.csv': 'id,cents,note\n9,900,x\n',
    'models/totals.sql': `{{ config(materialized='incremental') }}
      select id, sum(cents) / {{ var('per', 100) }} as total, {{ dbt.current_timestamp() }} as seen from {{ ref('sales') }}
      {% if is_incremental() %} where id > (select max(id) from {{ this }}) {% endif %} group by 1`,
    'tests/fixtures/old.sql': 'select 1 as id',
    'models/unit.yml': { unit_tests: tests.map((it, index) => ({ name: `u${index}`, model: 'totals', given, ...it })) },
  });

test('unit tests take rows as dicts, CSV and SQL, with overrides, and leave the real rows alone', async () => {
  const models = project(
    { expect: { rows: [{ id: 2 }, { id: 1, total: 2.5 }] } },
    { overrides: { vars: { per: 10 } }, expect: { format: 'csv', rows: 'id,total\n1,25\n2,\n' } },
    {
      overrides: { macros: { is_incremental: true, 'dbt.current_timestamp': "date '2020-01-02'" } },
      given: [...given, { input: 'this', format: 'sql', fixture: 'old' }],
      expect: { format: 'sql', rows: "select 2 as id, date '2020-01-02' as seen" },
    },
    { given: [{ input: "ref('sales')", rows: [] }], expect: { rows: [] } },
  );
  expect((await models.build()).totals.tests.map(({ status }) => status)).toEqual(['pass', 'pass', 'pass', 'pass']);
  expect(await models.query('select id, total from totals')).toEqual(['9|9.0']);
  expect((await models.attempt('test', { select: ['test_type:unit'] })).totals.status).toBe('succeeded');
});

test('a unit test that fails shows the difference, and keeps its model from being published', async () => {
  const models = project(
    { expect: { rows: [{ id: 1 }, { id: 1 }] } },
    { expect: { rows: [{ totl: 1 }] } },
    { given: [], expect: { rows: [] } },
  );
  const { status, tests } = (await models.attempt()).totals;
  expect(status).toBe('failed');
  expect(tests[0].sample.sort()).toEqual(['{"_row":"missing","id":1}', '{"_row":"unexpected","id":2}']);
  expect(tests[1].error).toContain('no column "totl"');
  expect(tests[2].error).toContain('gives no rows for sales');
  await expect(models.query('from totals')).rejects.toThrow('does not exist');
});
