import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openIcebergPaths } from '../../../lib/connectors/iceberg';
import { expectTextDates, landWithWarnings, SPELLINGS } from '../text-dates';
import { folderTable } from './table';

const land = async (source, columns) => landWithWarnings(await openIcebergPaths('/'), source, columns);

test('a text date_column reads clear spellings, and warns of the others', async () => {
  const { write, path } = await folderTable({ partition_by: 'id' });
  await write(`from (values ${SPELLINGS.map((text, id) => `(${id}, '${text}')`)}) as t(id, day)`);
  expectTextDates(await land({ path, date_column: 'day' }, 'id'));
});

test.each([
  ['int96', 0],
  ['int96-nanos', 1],
  ['nanos', 1],
  ['nanos-local', 1],
])('an imported file of %s gives instants, and %i warning of nanoseconds', async (name, count) => {
  const { write, path, files, metadata } = await folderTable();
  await write('select 1::bigint as id, now() as t');
  copyFileSync(join(__dirname, '../../engine/read/parquet', `${name}.parquet`), join(path, 'data', files()[0]));
  const mapping = ['id', 't'].map((column, at) => ({ names: [column], 'field-id': at + 1 }));
  const properties = { 'schema.name-mapping.default': JSON.stringify(mapping) };
  const newest = files('metadata').findLast((file) => /^v\d+\.metadata\.json$/.test(file));
  const edited = metadata();
  // The imported file has no processing_date, so the table must not be partitioned by it.
  for (const field of edited['partition-specs'][0].fields) field.transform = 'void';
  writeFileSync(join(path, 'metadata', newest), JSON.stringify({ ...edited, properties }));
  const { rows, warnings } = await land({ path }, "id, timezone('UTC', t)");
  expect(rows[0]).toBe('1|2024-03-01 23:30:00');
  expect(warnings).toEqual(Array(count).fill(expect.stringContaining('the nanoseconds of "t"')));
});
