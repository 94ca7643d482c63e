import { cpSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { addDays } from '../../../lib/core/calendar';
import { FencedError } from '../../../lib/core/errors';
import { scratch } from '../../support/scratch';
import { D1, D2, D3, people } from '../conformance-target';
import { folderTable } from './table';

const MERGE = { mode: 'merge', key: ['id'] };

describe('copy on write', () => {
  test('a merge rewrites only the files that hold its keys', async () => {
    const { write, rows, liveFiles } = await folderTable(MERGE);
    await write(people('1a', '9a'));
    const untouched = await liveFiles();
    await write(people('4b', '5b'), { date: D2 });
    await write(people('4c'), { date: D3 });
    expect(await liveFiles()).toHaveLength(2);
    expect(await liveFiles()).toEqual(expect.arrayContaining(untouched));
    expect(await rows('id || name')).toEqual(['1a', '4c', '5b', '9a']);
  });

  test('a merged row moves to its new partition', async () => {
    const { write, rows } = await folderTable({ ...MERGE, partition_by: ['name'] });
    await write(people('1a', '2a'));
    await write(people('1b'), { date: D2 });
    expect(await rows('id || name')).toEqual(['1b', '2a']);
  });

  test('replacing a date keeps the rows of other dates, and of none, that share its file', async () => {
    const merged = await folderTable(MERGE);
    await merged.write(people('0none', '1a', '2a'), { date: null });
    await merged.write(people('1a', '2a'));
    await merged.write(people('2b'), { date: D2 });
    expect(await merged.liveFiles()).toHaveLength(1);
    const { write, rows } = await folderTable({}, merged.path);
    await write(people('3c'), { token: 2 });
    expect(await rows()).toEqual(['0none|null', `2b|${D2}`, `3c|${D1}`]);
  });

  test('a write that fails leaves no file behind', async () => {
    const { write, files } = await folderTable();
    await write(people('1a'));
    const before = [files(), files('metadata')];
    const approve = () => {
      throw new Error('too many');
    };
    await expect(write(people('2b'), { date: D2, approve })).rejects.toThrow('too many');
    expect([files(), files('metadata')]).toEqual(before);
  });
});

describe('columns', () => {
  test('a dropped column that comes back does not bring back its old values', async () => {
    const { write, path, history, asOf } = await folderTable({ mode: 'overwrite' });
    await write(people('1a'), { date: null, reshape: true });
    await write('select 2::bigint as id', { date: null, token: 2, reshape: true });
    const later = await folderTable({}, path);
    await later.write(people('3c'), { date: null, token: 3 });
    expect(await later.rows('*')).toEqual(['2|null', '3|c']);
    expect(await asOf((await history())[0].id)).toEqual(['1|a']);
  });

  test('a narrower value fits a wider column, and a wider one is refused', async () => {
    const { write, rows } = await folderTable();
    await write('select 1::bigint as n, 1.25::decimal(10,2) as d, {a: 1::bigint, b: 2} as s');
    await write('select 2::int as n, 2.5::decimal(3,1) as d, {a: 2::int} as s', { date: D2 });
    expect(await rows('n, d, s.a, s.b')).toEqual(['1|1.25|1|2', '2|2.50|2|null']);
    await expect(write('select 1.125 as d', { date: D3 })).rejects.toThrow(/DECIMAL\(10,2\) there but DECIMAL\(4,3\)/);
  });

  test.each(['interval 1 day', '(1, 2)', `{seen: timestamp_ns '2024-03-01'}`])(
    '%s has no Iceberg type',
    async (value) => {
      const { write } = await folderTable();
      await expect(write(`select ${value} as v`)).rejects.toThrow(/no type for .* in the column "v"/);
    },
  );

  test("may have the names of DuckDB's own, in a folder with an odd name", async () => {
    const row = (text) => `select 1 as id, '${text}' as filename, 7 as file_row_number, 8 as c0, 9 as held`;
    const { write, rows } = await folderTable(MERGE, join(scratch(), "it's [a] b=1 %20 é*"));
    await write(row('old'));
    await write(row('new'), { date: D2 });
    expect(await rows('*')).toEqual([`1|new|7|8|9|${D2}`]);
  });
});

describe('racing writers', () => {
  test('all land, while each one expires the snapshots of the others', async () => {
    const { write, audit, files, liveFiles } = await folderTable({ keep_snapshots: 1 });
    const dates = Array.from({ length: 8 }, (_, day) => addDays(D1, day));
    const twice = (date) => write(people('1a'), { date }).then(() => write(people('1a', '2b'), { date, token: 2 }));
    await Promise.all(dates.map(twice));
    expect(await audit()).toEqual({ rowsByDate: Object.fromEntries(dates.map((date) => [date, 2])), damaged: [] });
    expect(files()).toEqual(expect.arrayContaining(await liveFiles()));
  });

  test('one that sleeps until its version number is free again still commits on top', async () => {
    const { write, rows, files } = await folderTable();
    await write(people('1a'));
    let hasSlept = false;
    const deciding = async () => {
      for (let token = 1; token <= 23 && !hasSlept; token++) await write(people('2b'), { date: D2, token });
      hasSlept = true;
      expect(files('metadata')).not.toContain('v2.metadata.json');
    };
    await write(people('3c'), { date: D3, deciding });
    expect(await rows('id')).toEqual(['1', '2', '3']);
  });

  test('two that add different columns both keep their values', async () => {
    const { write, rows } = await folderTable();
    await write(people('1a'));
    await write(`select 'x' as one`, { date: D2, between: () => write('select 7 as other', { date: D3 }) });
    expect(await rows('one, other')).toEqual(['null|7', 'null|null', 'x|null']);
  });
});

test("a stream's batches keep the metadata small, and stay fenced", async () => {
  const { write, load, metadata, files, audit } = await folderTable({ keep_snapshots: 2 });
  const batch = (number, token) => write(people('1a'), { batches: { first: number, last: number }, token });
  for (let number = 1; number <= 40; number++) await batch(number, number + 1);
  const table = await load();
  expect((await table.manifestsOf(table.current)).length).toBeLessThanOrEqual(16);
  expect(JSON.parse(metadata().properties[`daybook.tokens.${D1}`])).toHaveLength(32);
  expect(files('metadata').filter((name) => name.endsWith('.json'))).toHaveLength(21);
  await expect(batch(1, 1)).rejects.toThrow(FencedError);
  expect((await audit()).rowsByDate).toEqual({ [D1]: 40 });
});

describe('audit', () => {
  const flipped = (path) =>
    writeFileSync(
      path,
      readFileSync(path).map((byte, at) => (at === 30 ? byte ^ 1 : byte)),
    );

  test.each([
    ['missing', rmSync, /is missing/],
    ['cut short', (path) => writeFileSync(path, 'PAR1'), /has changed/],
    ['changed in one bit', flipped, /has changed/],
  ])('names the date of a file that is %s, and running it again repairs it', async (_, damage, reason) => {
    const { write, audit, files, path } = await folderTable();
    await write(people('1a'));
    damage(join(path, 'data', files()[0]));
    await write(people('2b'), { date: D2 });
    expect(await audit()).toEqual({
      rowsByDate: { [D2]: 1 },
      damaged: [{ date: D1, reason: expect.stringMatching(reason) }],
    });
    await write(people('1a'), { token: 2 });
    expect(await audit()).toEqual({ rowsByDate: { [D1]: 1, [D2]: 1 }, damaged: [] });
  });

  test('names every date when a manifest is lost', async () => {
    const { write, audit, files, path } = await folderTable();
    await write(people('1a'));
    rmSync(
      join(
        path,
        'metadata',
        files('metadata').find((name) => name.endsWith('-m0.avro')),
      ),
    );
    expect((await audit()).damaged).toEqual([
      { date: D1, reason: expect.stringMatching(/has lost its file/), needs: 'rebuild' },
    ]);
  });
});

describe('a folder', () => {
  test('that has lost a file names it when it is read', async () => {
    const { write, rows, files, path } = await folderTable();
    await write(people('1a'));
    const [name] = files();
    rmSync(join(path, 'data', name));
    await expect(rows()).rejects.toThrow(`has lost its file ${join(path, 'data', name)}`);
  });

  test('that is moved is read and written in its new place', async () => {
    const before = await folderTable();
    await before.write(people('1a'));
    const path = join(scratch(), 'moved');
    renameSync(before.path, path);
    const { write, rows, load } = await folderTable({}, path);
    expect(await rows('id')).toEqual(['1']);
    await write(people('2b'), { date: D2 });
    expect(await rows('id')).toEqual(['1', '2']);
    const table = await load();
    const entries = await Promise.all((await table.manifestsOf(table.current)).map((it) => table.entriesOf(it)));
    for (const { data_file } of entries.flat()) expect(data_file.file_path).toContain(path);
  });

  test("that is copied never deletes the original's files", async () => {
    const original = await folderTable();
    await original.write(people('1a'));
    const copy = await folderTable({ keep_snapshots: 1 });
    cpSync(original.path, copy.path, { recursive: true });
    await copy.write(people('2b'), { token: 2 });
    expect(copy.files()).toHaveLength(1);
    expect([await original.rows('id'), await copy.rows('id')]).toEqual([['1'], ['2']]);
  });

  test.each(['hdfs', 'abfss'])('at %s:// is refused by name', async (scheme) => {
    await expect(folderTable({}, `${scheme}://lake/table`)).rejects.toThrow(`stored at ${scheme}://`);
  });
});
