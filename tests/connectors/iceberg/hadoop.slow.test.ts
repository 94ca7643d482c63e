import { join } from 'node:path';
import { quoteText } from '../../../lib/engine/sql';
import { hadoopTables, provisionIcebergJava } from '../../servers/iceberg-rest';
import { describeWith } from '../../servers/provision';
import { scratch } from '../../support/scratch';
import { D2, D3, inWorkspace, people } from '../conformance-target';
import { folderTable } from './table';

async function parquetOf(query) {
  const path = join(scratch(), 'deletes.parquet');
  await inWorkspace(({ session }) => session.run(`copy (${query}) to ${quoteText(path)}`));
  return path;
}

describeWith("Iceberg's Java library", provisionIcebergJava)('a folder shared with a Hadoop catalog', () => {
  const MERGE = { mode: 'merge', key: 'id', keep_snapshots: 1 };
  let positions;
  let equalities;
  let tagged;
  let counts;

  beforeAll(async () => {
    [positions, equalities, tagged] = [await folderTable(MERGE), await folderTable(MERGE), await folderTable(MERGE)];
    for (const { write } of [positions, equalities, tagged]) await write(people('1a', '2b', '3c'));
    const rebuilt = await folderTable({ mode: 'overwrite', partition_by: ['id', 'bucket(3, name)'] });
    await rebuilt.write(people('1a', '2b'), { date: null, reshape: true });
    await rebuilt.write(`select 'one' as id, 1.5 as name`, { date: null, token: 2, reshape: true });
    const file = `file://${join(positions.path, 'data', positions.files()[0])}`;
    counts = await hadoopTables(
      [rebuilt.path, 'count', 'now'],
      [rebuilt.path, 'count', (await rebuilt.history())[0].id],
      [positions.path, 'delete-positions', await parquetOf(`select ${quoteText(file)} as file_path, 1::bigint as pos`)],
      [equalities.path, 'delete-equal', await parquetOf('select 1::bigint as id')],
      [tagged.path, 'tag', 'audit'],
    );
  });

  test('is scanned there, also as it was before a rebuild', () => {
    expect(counts).toEqual([1, 2]);
  });

  test('applies position deletes, and a merge does not bring those rows back', async () => {
    const { write, rows, history } = positions;
    expect(await rows('id')).toEqual(['1', '3']);
    expect((await history()).map((snapshot) => snapshot.rows)).toEqual([3, 2]);
    expect(await write(people('4d'), { date: D2 })).toMatchObject({ tally: { rows: 3 } });
    expect(await write(people('3new'), { date: D3 })).toMatchObject({ tally: { rows: 3 } });
    expect(await rows('id || name')).toEqual(['1a', '3new', '4d']);
  });

  test('refuses equality deletes by name, until the files that they apply to are gone', async () => {
    await expect(equalities.rows()).rejects.toThrow(/equality delete files/);
    await (await folderTable({}, equalities.path)).write(people('1new'), { token: 2 });
    expect(await equalities.rows('id || name')).toEqual(['1new']);
  });

  test('never expires a tagged snapshot, but does those after it', async () => {
    const { write, history, asOf } = tagged;
    for (const token of [2, 3, 4]) await write(people('1new'), { token });
    expect(await history()).toHaveLength(2);
    expect(await asOf((await history())[0].id, 'name')).toEqual(['a', 'b', 'c']);
  });
});
