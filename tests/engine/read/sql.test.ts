import { addDays } from '../../../lib/core/calendar';
import { DAY } from '../../support/project';
import { Sandbox } from '../../support/sandbox';

const NEXT = addDays(DAY, 1);

test('columns with no type yet are null in any expression, and join the output once they have one', async () => {
  const sql = `select id, refund > 1.5 as big, upper(note) as loud, year(paid) as paid_in, sum(refund) as total,
    date_diff('day', sent, paid) as waited, coalesce(note, 'none') as said from rows group by all`;
  const sandbox = new Sandbox().job('j', { output: { sql } }).write({
    [`data/${DAY}.csv`]: 'id,refund,sent,note,paid\n1,,,,\n',
    [`data/${NEXT}.csv`]: 'id,refund,sent,note,paid\n2,2.5,2024-03-01,hi,2024-03-04\n',
  });
  expect(await sandbox.run('j')).toMatchObject({ status: 'succeeded' });
  expect(await sandbox.rows('j')).toEqual([[1, 'none']]);
  expect(await sandbox.run('j', NEXT)).toMatchObject({ status: 'succeeded' });
  expect(await sandbox.rows('j', 'select big, loud, paid_in, total, waited from published order by id')).toEqual([
    [null, null, null, null, null],
    [true, 'HI', 2024, 2.5, 3],
  ]);
});

test.each([
  ['select *, _source_line as line from rows', [[4, 2]]],
  ['select r.*, _source_file[-3:] as kind from rows r', [[4, 'csv']]],
  ['with a as (select *, _source_line from rows) select * from a', [[4, 2]]],
  ['select count(*) as n from (select * from rows where _source_line = 2 union all select 1)', [[2]]],
  ['select unit_price + 1 as more from rows', [[5]]],
])('%s sees provenance only by name', async (sql, rows) => {
  const sandbox = new Sandbox().job('j', { output: { sql } }).write({ [`data/${DAY}.csv`]: 'Unit Price\n4\n' });
  expect(await sandbox.run('j')).toMatchObject({ status: 'succeeded' });
  expect(await sandbox.rows('j')).toEqual(rows);
});
