import { readdirSync } from 'node:fs';
import { Copy, DAYS, MERGE } from './copy';

test('a small merge into a large Iceberg table leaves the next one only its own rows to copy', async () => {
  const sql = `from rows union all select range + 100, 'a', false from range(100) where $date = '${DAYS[0]}'`;
  const copy = new Copy({ ...MERGE, format: 'iceberg', sql });
  const files = () => readdirSync(copy.path('out/j/data')).map((name) => copy.path(`out/j/data/${name}`));
  await copy.day(DAYS[0], '1a');
  await copy.day(DAYS[1], '1b');
  const before = files();
  await copy.day(DAYS[2], '1c');
  const added = files().filter((file) => !before.includes(file));
  expect(
    await copy.rows('j', `select id || v from read_parquet(${JSON.stringify(added).replaceAll('"', "'")})`),
  ).toEqual([['1c']]);
  expect(await copy.table()).toHaveLength(101);
});
