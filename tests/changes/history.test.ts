import { readdirSync } from 'node:fs';
import { CommitLog } from '../../lib/storage/commit-log';
import { Copy, DAYS, HISTORY, MERGE } from './copy';

const [D1, D2, D3] = DAYS;
const SNAPSHOTS = { ...HISTORY, delete: { missing: true } };

test("a replay mends the history when the other dates' input is gone", async () => {
  const copy = new Copy(HISTORY);
  await copy.day(D1, '1a');
  await copy.day(D2, '2x ?b');
  await copy.day(D3, '1a');
  copy.remove('data');
  for (const date of [D1, D3]) await (await copy.context()).staging.remove(`j/${date}`);
  await copy.replayWith('1,b,false');
  expect(await copy.versions()).toEqual(['1a 1 2', '1a 3', '1b 2 3', '2x 2']);
});

test('a new ledger goes on from what is kept beside the target', async () => {
  const first = new Copy(SNAPSHOTS);
  await first.day(D1, '1a 2a');
  await first.day(D3, '1a 2a');
  const second = new Copy({ ...SNAPSHOTS, path: first.path('out/j') });
  await second.day(D2, '1b');
  expect(await second.versions()).toEqual(['1a 1 2', '1a 3', '1b 2 3', '2a 1 2', '2a 3']);
});

test('what a date kept before it crashed counts for nothing, and is dropped', async () => {
  const copy = new Copy(SNAPSHOTS);
  await copy.day(D1, '1a');
  const crash = () => jest.spyOn(CommitLog.prototype, 'append').mockRejectedValueOnce(new Error('crash'));
  await expect(copy.racing(D2, '1b', crash)).rejects.toThrow('crash');
  await copy.day(D3, '1a');
  expect(await copy.versions()).toEqual(['1a 1']);
  await copy.day(D3);
  expect(readdirSync(copy.path('out/j/_daybook/kept'))).toHaveLength(2);
});

test('a source without dates cannot rewrite an older date', async () => {
  const copy = new Copy(SNAPSHOTS, { source: { path: 'data/now.csv' } });
  await copy.input('now', '1a 2a').day(D1);
  await copy.input('now', '1b').day(D2);
  expect(await copy.input('now', '1c 3c').day(D1)).toMatchObject({ written: 0, superseded: 2 });
  expect((await copy.receipt('j', D1)).warnings).toEqual([expect.stringMatching(/keeps what this date held/)]);
  await (await copy.begin(D1, 'landed')).finish();
  expect(await copy.versions()).toEqual(['1a 1 2', '1b 2', '2a 1 2']);
});

test('a new column is a change only where it has a value, and any name or type is kept exactly', async () => {
  const own = `select id, v, v as c0, v as _time, [{n: 1.10}] as "a ""b"""`;
  const copy = new Copy({ ...HISTORY, sql: `${own} from rows` });
  await copy.day(D1, '1a 2a');
  await copy.edit({ sql: `${own}, if(id = 1, 7, null) as extra from rows` }).day(D2, '1a 2a');
  expect(await copy.lines(`id, c0, _time, "a ""b""", extra, day(valid_from)`)).toEqual([
    "1 a a [{'n': 1.10}] 1",
    "1 a a [{'n': 1.10}] 7 2",
    "2 a a [{'n': 1.10}] 1",
  ]);
});

test('the readers of a date that loses a version become stale', async () => {
  const copy = new Copy(HISTORY).job('reader', { source: { path: undefined, job: 'j' } });
  await copy.day(D2, '1a 2b');
  expect(await copy.run('reader', D2)).toMatchObject({ read: 2 });
  await copy.day(D1, '1a');
  expect((await copy.receipt('reader', D2)).status).toBe('stale');
  expect(await copy.run('reader', D2)).toMatchObject({ status: 'succeeded', read: 1 });
});

test('a target that has lost what was kept is left alone, and verify says so', async () => {
  const copy = new Copy(HISTORY);
  await copy.day(D1, '1a');
  copy.remove('out/j/_daybook/kept');
  await expect(copy.day(D2, '2b')).rejects.toThrow(/kept beside out\/j .* is gone/);
  expect([await copy.versions(), await copy.differences()]).toEqual([['1a 1'], [expect.stringMatching(/is gone/)]]);
});

test.each([
  [MERGE, HISTORY, /no part of a history/],
  [HISTORY, { key: ['id', 'v'] }, /was written with mode history and the key \(id\)/],
  [HISTORY, MERGE, /mode history/],
  [HISTORY, { track: ['w'] }, /tracks "w", which its result lacks/],
  [HISTORY, { sql: 'select *, 1 as valid_to from rows' }, /has a column valid_to/],
  [HISTORY, { delete: { when: 'went' } }, /delete.when of output "copy": Binder Error/],
])('after %j, the edit %j fails the date', async (output, edit, message) => {
  const copy = new Copy(output);
  await copy.day(D1, '1a');
  await expect(copy.edit(edit).day(D2, '1b')).rejects.toThrow(message);
  expect(await copy.table()).toEqual(['1a']);
});
