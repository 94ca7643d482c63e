import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWriter } from '../../lib/connectors/files/writer';
import { FencedError } from '../../lib/core/errors';
import { quoteText } from '../../lib/engine/sql';
import { LocalStore } from '../../lib/storage/local-store';
import { scratch } from '../support/scratch';
import { conformance } from './conformance';
import { D1, D2, inWorkspace, linesOf, people, targetOf } from './conformance-target';

const at = (folder) => (output) => folderWriter(folder, { ...output, path: 'out' });
const visibleIn = (root) =>
  readdirSync(root, { recursive: true })
    .filter((name) => /\.(parquet|csv|jsonl|txt)$/.test(name))
    .sort();

/** The rows as a reader finds them who knows nothing of Daybook. */
const asOthersRead = (root, columns = 'id') =>
  inWorkspace(({ session }) => linesOf(session, `from read_parquet(${quoteText(`${root}/**/*.parquet`)})`, columns));

/** A folder whose nth change waits for `pause`, as if its process were frozen or killed there. */
function pausing(root, nth, pause) {
  let calls = 0;
  const folder = new LocalStore(root);
  for (const method of ['put', 'create', 'move', 'retire', 'remove', 'removeFolder']) {
    const original = folder[method].bind(folder);
    folder[method] = async (...args) => {
      if (++calls === nth) await pause();
      return original(...args);
    };
  }
  return folder;
}

describe.each(['parquet', 'csv', 'jsonl'])('a folder of %s', (format) => {
  const root = scratch();
  conformance({ open: (output, place) => at(new LocalStore(join(root, place, 'a=7 [x]')))({ ...output, format }) });
});

test('partition values cannot leave the folder, and read back as they were', async () => {
  const root = scratch();
  const { write, rows } = await targetOf(at(new LocalStore(root)), { partition_by: 'name' });
  await write(
    `${people('1NULL', '2../up', '3R/D', '4', '5a', '6A')} union all select 7, null`.replace(/ limit \d+/, ''),
  );
  expect(await rows('id, name')).toEqual(['1|NULL', '2|../up', '3|R/D', '4|', '5|a', '6|A', '7|null']);
  expect(visibleIn(root).every((name) => new RegExp(`^processing_date=${D1}/name=[^/]*/[^/]+$`).test(name))).toBe(true);
  await write(people('8a'), { token: 2 });
  expect([
    readdirSync(join(root, `processing_date=${D1}`)),
    await asOthersRead(root, 'id, name, processing_date'),
  ]).toEqual([['name=a'], [`8|a|${D1}`]]);
});

test('only its own files are deleted', async () => {
  const root = scratch();
  const { write } = await targetOf(at(new LocalStore(root)), { mode: 'overwrite', format: 'csv' });
  await write(people('1a'));
  writeFileSync(join(root, 'mine.csv'), 'x');
  await write(people('2b'), { date: D2 });
  expect([visibleIn(root), readFileSync(join(root, 'daybook.csv'), 'utf8')]).toEqual([
    ['daybook.csv', 'mine.csv'],
    `id,name,processing_date\n2,b,${D2}\n`,
  ]);
});

test('a change of layout is refused, since readers would see rows twice', async () => {
  const open = at(new LocalStore(scratch()));
  await (await targetOf(open)).write(people('1a'));
  await expect((await targetOf(open, { mode: 'overwrite' })).write(people('1a'), { token: 2 })).rejects.toThrow(
    'layout cannot change',
  );
});

test('a date that stands alone may change its types', async () => {
  const { write, rows } = await targetOf(at(new LocalStore(scratch())));
  await write('select 1 as id');
  await write("select 'one' as id", { token: 2 });
  expect(await rows('id')).toEqual(['one']);
});

describe.each([1, 2, 3, 4, 5, 6, 7, 8])('a writer that stops at its change number %i', (nth) => {
  const settings = { partition_by: 'name' };
  const prepared = async () => {
    const root = scratch();
    const healthy = await targetOf(at(new LocalStore(root)), settings);
    await healthy.write(people('1a', '2b'));
    return { root, healthy };
  };

  test('cannot publish over a newer run when it wakes', async () => {
    const { root, healthy } = await prepared();
    const newer = async () => {
      for (const token of [3, 4, 5]) await healthy.write(people('5a', '6b'), { token });
    };
    const frozen = await targetOf(at(pausing(root, nth, newer)), settings);
    await frozen.write(people('3a', '4c'), { token: 2 }).catch((error) => expect(error).toBeInstanceOf(FencedError));
    expect([await asOthersRead(root), await healthy.rows('id')]).toEqual([
      ['5', '6'],
      ['5', '6'],
    ]);
  });

  test('leaves the old rows or the new if it never wakes, and a retry finishes', async () => {
    const { root, healthy } = await prepared();
    await new Promise((stopped) => {
      const forEver = () => new Promise(() => stopped(undefined));
      void targetOf(at(pausing(root, nth, forEver)), settings).then(({ write }) =>
        write(people('3a', '4c'), { token: 2 }),
      );
    });
    expect([
      ['1', '2'],
      ['3', '4'],
    ]).toContainEqual(await healthy.rows('id'));
    await healthy.write(people('3a', '4c'), { token: 2 });
    expect(await asOthersRead(root)).toEqual(['3', '4']);
  });
});
