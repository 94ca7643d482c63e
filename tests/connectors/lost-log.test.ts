import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { folderWriter } from '../../lib/connectors/files/writer';
import { LocalStore } from '../../lib/storage/local-store';
import { scratch } from '../support/scratch';
import { D1, D2, D3, people, targetOf } from './conformance-target';
import { folderTable } from './iceberg/table';

const MERGE = { mode: 'merge', key: ['id'] };
const NO_RECORD = /the folder's log has no record of it\. Restore _daybook/;

const plain = (root, settings) =>
  targetOf((output) => folderWriter(new LocalStore(root), { ...output, path: 'out' }), settings);
const filesIn = (root) =>
  readdirSync(root, { recursive: true })
    .filter((name) => /\.(parquet|csv|jsonl)$/.test(name))
    .sort();

/** A folder with two dates, that has then lost `lost`. */
async function damaged(settings, lost = '_daybook', more = {}) {
  const root = scratch();
  const target = await plain(root, settings);
  await target.write(people('1a', '2b'), more);
  await target.write(people('3c'), { date: D2, ...more });
  rmSync(join(root, lost), { recursive: true });
  return { ...target, root };
}

describe('a folder that has lost its log', () => {
  test.each([
    [MERGE, MERGE],
    [{ ...MERGE, partition_by: 'name', format: 'csv' }, MERGE],
    [{ mode: 'overwrite', format: 'jsonl' }, { mode: 'overwrite' }],
    [MERGE, { mode: 'append' }],
    [{ mode: 'append' }, MERGE],
    [{ mode: 'append' }, { mode: 'append', format: 'csv' }],
  ])('written as %j is neither read nor written as %j', async (was, is) => {
    const { root, rows, audit } = await damaged(was);
    const before = filesIn(root);
    await expect((await plain(root, is)).write(people('9z'), { date: D3 })).rejects.toThrow(NO_RECORD);
    await expect(rows()).rejects.toThrow(NO_RECORD);
    expect((await audit()).damaged[0].reason).toMatch("not in the folder's log");
    expect(filesIn(root)).toEqual(before);
  });

  test.each(['_daybook', `_daybook/${D1}`])(
    '(%s) takes a date of append again, in place of all its files',
    async (lost) => {
      const { root, write, rows } = await damaged({ partition_by: 'name' }, lost);
      await expect(rows('id', [D1])).rejects.toThrow(`run ${D1} again`);
      await write(people('3c'), { date: D2, token: 2 });
      expect(await rows('id', [D2])).toEqual(['3']);
      await expect(rows()).rejects.toThrow(NO_RECORD);
      await write(people('4d'), { token: 2 });
      expect([await rows('id'), filesIn(root).length]).toEqual([['3', '4'], 2]);
    },
  );

  test("keeps a stream's batches", async () => {
    const { write } = await damaged({}, '_daybook', { batches: { first: 1, last: 1 } });
    await expect(write(people('9z'), { batches: { first: 2, last: 2 } })).rejects.toThrow(NO_RECORD);
    await expect(write(people('9z'))).rejects.toThrow(NO_RECORD);
  });
});

describe('a change of format in place', () => {
  test.each([MERGE, { mode: 'overwrite' }])('from Parquet to CSV leaves one file under $mode', async (mode) => {
    const root = scratch();
    await (await plain(root, mode)).write(people('1a'));
    const { write, rows } = await plain(root, { ...mode, format: 'csv' });
    await write(people('2b'), { date: D2 });
    expect([filesIn(root), await rows('id')]).toEqual([['daybook.csv'], mode === MERGE ? ['1', '2'] : ['2']]);
  });

  test.each([MERGE, { mode: 'append' }])('to or from Iceberg is refused under $mode', async (mode) => {
    const root = scratch();
    await (await plain(root, mode)).write(people('1a'));
    const over = await folderTable(mode, root);
    await expect(over.write(people('2b'), { date: D2 })).rejects.toThrow('holds plain files');
    await expect(over.rows()).rejects.toThrow('holds plain files');

    const table = await folderTable(mode);
    await table.write(people('1a'));
    const back = await plain(table.path, mode);
    await expect(back.write(people('2b'), { date: D2 })).rejects.toThrow('holds an Iceberg table');
    await expect(back.rows()).rejects.toThrow('holds an Iceberg table');
  });
});

describe('an Iceberg table that has lost', () => {
  async function without(...names) {
    const table = await folderTable(MERGE);
    await table.write(people('1a'));
    await table.write(people('2b'), { date: D2 });
    for (const name of names) rmSync(join(table.path, 'metadata', name), { recursive: true });
    return table;
  }

  test('its version hint goes on', async () => {
    const { write, rows } = await without('version-hint.text');
    await write(people('3c'), { date: D3 });
    expect(await rows('id')).toEqual(['1', '2', '3']);
  });

  test.each([
    [['.'], 'lost its Iceberg metadata'],
    [['v1.metadata.json', 'v2.metadata.json', 'version-hint.text'], 'lost its Iceberg metadata'],
    [['v2.metadata.json'], 'has lost metadata/v2.metadata.json'],
  ])('metadata/%j is neither read nor written', async (names, message) => {
    const { write, rows } = await without(...names);
    await expect(write(people('3c'), { date: D3 })).rejects.toThrow(message);
    await expect(rows()).rejects.toThrow(message);
  });
});
