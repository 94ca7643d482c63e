import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { openIcebergPaths } from '../../../lib/connectors/iceberg';
import { sourceSchema } from '../../../lib/connectors/job-schema';
import { scratch } from '../../support/scratch';
import { D1, D2, people } from '../conformance-target';
import { dayOf, folderTable, landed } from './table';

let paths;
beforeAll(async () => {
  paths = await openIcebergPaths('/');
});

test.each([
  ['instant', ['2', '3']],
  ['wall', ['3', '4']],
  ['day', ['3', '4']],
  ['text', ['3', '4']],
  [undefined, ['1', '2', '3', '4', '5']],
])("date_column %s reads the job's day", async (date_column, ids) => {
  const { write, path } = await folderTable();
  await write(`
    select id, timezone('UTC', wall) as instant, wall, wall::date as day, wall::varchar as text
    from (values (1, timestamp '2024-02-29 22:59:59.999999'), (2, '2024-02-29 23:00:00'), (3, '2024-03-01 22:59:59.999999'),
      (4, '2024-03-01 23:00:00'), (5, '2024-03-02 00:00:00')) as t(id, wall)`);
  expect(await landed(paths, { path, date_column }, 'id')).toEqual(ids);
});

test('a slice neither opens the files of other dates nor changes its version with them', async () => {
  const { write, path, files } = await folderTable();
  const source = { path, date_column: 'processing_date' };
  const version = () => paths.reader(sourceSchema.parse(source)).version(dayOf(D1));
  await write(people('2b'), { date: D2 });
  rmSync(join(path, 'data', files()[0]));
  await write(people('1a'));
  expect(await landed(paths, source, 'id')).toEqual(['1']);
  const first = await version();
  await write(people('3c'), { date: D2, token: 2 });
  expect(await version()).toBe(first);
  await write(people('4d'), { token: 2 });
  expect(await version()).not.toBe(first);
});

test('no table is missing input, and a date with no rows is an empty day', async () => {
  expect(await landed(paths, { path: join(scratch(), 'nothing') })).toBeUndefined();
  const { write, path } = await folderTable();
  await write(people('1a'), { date: D2 });
  expect(await landed(paths, { path, date_column: 'processing_date' })).toEqual([]);
});

test.each([
  ['nme', /no column "nme". Did you mean "name"/],
  ['id', /"id" of .* is BIGINT/],
])('date_column %s is refused with the reason', async (date_column, message) => {
  const { write, path } = await folderTable();
  await write(people('1a'));
  await expect(landed(paths, { path, date_column })).rejects.toThrow(message);
});
