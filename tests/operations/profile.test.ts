import { join } from 'node:path';
import { profileOf } from '../../lib/engine/profile';
import { writeResult } from '../../lib/engine/result';
import { Session } from '../../lib/engine/session';
import { scratch } from '../support/scratch';

const profile = (query) =>
  Session.use({ timezone: 'Europe/Paris' }, async (session) => {
    const file = join(scratch(), 'r[1].parquet');
    return profileOf(session, file, await writeResult(session, { query, file }));
  });

test.each([
  ['9', '10', 9, 10],
  ['1.50::decimal(38,9)', '100', 1.5, 100],
  ['0::decimal(9,2)', '0.25', 0, 0.25],
  ['-9223372036854775807', '9007199254740993', '-9223372036854775807', '9007199254740993'],
  ['0.1::float', '2::float', 0.1, 2],
  ['1::double', "'nan'::double", 1, 'nan'],
  ['false', 'true', false, true],
  ["''", "'é'", '', 'é'],
  ["'a'", "repeat('😀', 400)", 'a', `${'😀'.repeat(64)}…`],
  ["date '2024-03-01'", "date '2024-10-01'", '2024-03-01', '2024-10-01'],
  ["timestamptz '2024-03-01 00:30'", "'2024-07-01 02:00'", '2024-02-29T23:30:00Z', '2024-07-01T00:00:00Z'],
  ['interval 2 day', 'interval 10 day', '2 days', '10 days'],
  ['[1, null]', '[2]', null, null],
  ['{ a: null::int }', '{ a: 1 }', null, null],
])('a column from %s to %s has its nulls, distinct values and range', async (low, high, min, max) => {
  const rows = `from (values (${low}), (${high}), (null), (${low})) t("a, ""b")`;
  for (const copies of [1, 2000]) {
    const repeated = await profile(`select t.* ${rows}, range(${copies})`);
    expect(repeated).toEqual({ 'a, "b': { nulls: copies, distinct: 2, min, max } });
  }
});

test('a column of nulls has no range, and an empty result no profile', async () => {
  expect(await profile('select null::int as n')).toEqual({ n: { nulls: 1, distinct: 0, min: null, max: null } });
  expect(await profile('select 1 as n where false')).toEqual({});
});

test('a large result has exact nulls and range, and says where distinct values were counted', async () => {
  const columns = "i + 5 as id, if(i < 200000, null, i % 7) as late, 'k' || i % 3 as kind, (-i)::double as down";
  const counted = { distinct_in_first: 250_000 };
  expect(await profile(`select ${columns} from range(300000) t(i)`)).toEqual({
    id: { nulls: 0, distinct: 250_000, min: 5, max: 300_004, ...counted },
    late: { nulls: 200_000, distinct: 7, min: 0, max: 6, ...counted },
    kind: { nulls: 0, distinct: 3, min: 'k0', max: 'k2', ...counted },
    down: { nulls: 0, distinct: 250_000, min: -299_999, max: 0, ...counted },
  });
});

test("a column may have the name of DuckDB's own row number", async () => {
  expect(await profile('select i + 5000000 as file_row_number from range(9000) t(i)')).toEqual({
    file_row_number: { nulls: 0, distinct: 9000, min: 5_000_000, max: 5_008_999 },
  });
});

test('only the first 200 columns are profiled', async () => {
  const columns = Array.from({ length: 210 }, (_, index) => `1 as c${index}`);
  expect(Object.keys(await profile(`select ${columns}`))).toHaveLength(200);
});
