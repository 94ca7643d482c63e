import { Models } from './in-process';

const people = (...rows) => ({ 'seeds/people.csv': ['id,tier,at', ...rows, ''].join('\n') });
const inYaml = (config) => ({
  'snapshots/s.yml': {
    snapshots: [{ name: 'tiers', relation: "ref('people')", config: { unique_key: 'id', ...config } }],
  },
});

test('a check snapshot keeps each version, through a full refresh and a repeated key', async () => {
  const models = new Models({
    'snapshots/s.sql': `{% snapshot tiers %}{{ config(unique_key='id', strategy='check', check_cols=['tier']) }}
      select * from {{ ref('people') }}{% endsnapshot %}`,
  });
  await models.write(people('1,free,2024-01-01', '2,,2024-01-01')).build();
  await models.write(people('1,paid,2024-01-01', '2,,2024-01-02')).build();
  expect((await models.write(people('1,paid,2024-01-01')).build({ fullRefresh: true })).tiers.rows).toBe(0);
  const { tiers } = await models.write(people('1,a,2024-01-01', '1,b,2024-01-01')).attempt();
  expect(tiers.error).toContain('is repeated');
  expect(await models.query('select id, tier, dbt_valid_to is null from tiers order by id, dbt_valid_from')).toEqual([
    '1|free|false',
    '1|paid|true',
    '2|null|true',
  ]);
});

test.each([
  ['invalidate', ['2024-01-01|false', 'later|true']],
  ['new_record', ['2024-01-01|false', 'later|false', 'later|true']],
])(
  'a timestamp snapshot with hard_deletes: %s follows a row that leaves and returns',
  async (hard_deletes, returned) => {
    const models = new Models(inYaml({ strategy: 'timestamp', updated_at: '"at"', hard_deletes }));
    const [stays, leaves] = ['1,paid,2024-02-01 00:00:00', '2,free,2024-01-01 00:00:00'];
    for (const rows of [['1,free,2024-01-01 00:00:00', leaves], [stays], [stays, leaves], [stays, leaves]]) {
      await models.write(people(...rows)).build();
    }
    expect(
      await models.query('select tier, dbt_valid_to::date from tiers where id = 1 order by dbt_valid_from'),
    ).toEqual(['free|2024-02-01', 'paid|null']);
    const since = "if(year(dbt_valid_from) > 2024, 'later', dbt_valid_from::date::text)";
    expect(
      await models.query(`select ${since}, dbt_valid_to is null from tiers where id = 2 order by dbt_valid_from`),
    ).toEqual(returned);
  },
);
