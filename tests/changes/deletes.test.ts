import { validateJobs } from '../../lib/pipeline/validate';
import { Copy, DAYS, MERGE } from './copy';

const [D1, D2, D3] = DAYS;
const keys = (count) => Array.from({ length: count }, (_, id) => `${id}a`).join(' ');
const WHEN = { ...MERGE, delete: { when: 'gone' } };
const SNAPSHOTS = { ...MERGE, delete: { missing: true } };

test('a rerun that no longer removes a key makes the date of its row stale', async () => {
  const copy = new Copy(WHEN);
  await copy.day(D1, '1a 2a');
  await copy.day(D2, '-1');
  expect(await copy.day(D2, '3b')).toMatchObject({ deleted: 0, outdated_dates: [D1] });
  expect(await copy.receipt('j', D1)).toMatchObject({
    status: 'stale',
    note: expect.stringContaining('no longer deleted'),
  });
  await copy.day(D1);
  expect([await copy.table(), (await copy.receipt('j', D1)).status]).toEqual([['1a', '2a', '3b'], 'succeeded']);
});

test('a cut snapshot fails its date and its preview, until max allows it', async () => {
  const copy = new Copy(SNAPSHOTS);
  await copy.day(D1, keys(50));
  await expect(copy.day(D2, keys(39))).rejects.toThrow(/would delete 11 of 50 rows, more than 10 rows and 20%/);
  expect((await copy.preview(D2)).error).toMatch(/would delete 11 of 50/);
  copy.edit({ delete: { missing: true, max: '22%' } });
  expect((await copy.preview(D2)).outputs.copy).toMatchObject({ produced: 39, written: 39, deleted: 11 });
  expect([(await copy.table()).length, (await copy.receipt('j', D1)).status]).toEqual([50, 'succeeded']);
  expect(await copy.day(D2)).toMatchObject({ deleted: 11 });
  expect(await copy.differences()).toEqual([]);
});

test('missing keys stay while there are open dead letters, and go with their replay', async () => {
  const copy = new Copy(SNAPSHOTS);
  await copy.day(D1, '1a 2a 3a');
  expect(await copy.day(D2, '1b ?b')).toMatchObject({ deleted: 0 });
  expect((await copy.receipt('j', D2)).warnings).toEqual([
    'output "copy" removed no missing keys, because source "rows" has open dead letters.',
  ]);
  await copy.replayWith('2,b,false');
  expect(await copy.table()).toEqual(['1b', '2b']);
});

test('missing input removes nothing and withdraws no removal', async () => {
  const live = { path: 'live/{date}.csv', if_missing: 'empty' };
  const copy = new Copy(
    { ...MERGE, delete: { when: 'gone', missing: 'live' } },
    { live, source: { if_missing: 'empty' } },
  );
  await copy.day(D1, '1a 2a');
  await copy.day(D2, '-2');
  copy.write({ [`data/${D2}.csv`]: '' });
  expect(await copy.day(D2)).not.toHaveProperty('outdated_dates');
  await copy.day(D1);
  expect(await copy.table()).toEqual(['1a']);
});

test('keys that are read as they are now act only in the newest date, and keep out older rows', async () => {
  const copy = new Copy({ ...MERGE, delete: { missing: 'live' } }, { live: { path: 'live.csv' } });
  await copy.write({ 'live.csv': 'id\n1\n2\n' }).day(D2, '1b 2b 9b');
  await copy.write({ 'live.csv': 'id\n1\n' }).day(D1, '3a');
  expect(await copy.table()).toEqual(['1b', '2b', '9b']);
  expect(await copy.day(D3, '')).toMatchObject({ deleted: 2 });
  expect(await copy.day(D2)).toMatchObject({ written: 1, superseded: 2 });
  expect(await copy.table()).toEqual(['1b']);
});

test('a merge may gain delete, and verify still finds rows that were lost', async () => {
  const copy = new Copy(MERGE);
  await copy.day(D1, '1a 2a 3a');
  await copy.edit(WHEN).day(D2, '-1 -2');
  expect([await copy.table(), await copy.differences()]).toEqual([['3a'], []]);
  copy.remove('out/j');
  await copy.day(D3, '4c');
  expect(await copy.differences()).toContainEqual(expect.stringMatching(/has lost rows/));
});

test('a write that is retried after its commit gives the same receipt', async () => {
  const copy = new Copy(WHEN);
  await copy.day(D1, '1a 2a');
  const date = await copy.input(D2, '-1 3b').begin(D2);
  await date.write();
  const attempt = await date.attempt();
  attempt.draft.receipt.outputs = {};
  await attempt.keepDraft();
  expect((await date.finish()).outputs.copy).toMatchObject({ written: 1, superseded: 1, deleted: 1 });
  expect(await copy.differences()).toEqual([]);
});

test("another job reads a date's rows, which its removals are not among", async () => {
  const copy = new Copy(WHEN);
  await copy.day(D1, '1a -2');
  copy.job('reader', { source: { path: undefined, job: 'j' } });
  expect(await copy.run('reader', D1)).toMatchObject({ status: 'succeeded', read: 1 });
});

test('days without columns, and a condition on a column that has had no value, remove nothing', async () => {
  const source = { path: 'data/{date}.jsonl', columns: undefined, if_missing: 'empty' };
  const copy = new Copy({ ...MERGE, delete: { when: 'deleted_at is not null' } }, { source });
  await copy.day(D1);
  await copy.write({ [`data/${D2}.jsonl`]: '{"id": 1, "v": "a", "deleted_at": null}\n' }).day(D2);
  await copy.day(D1);
  expect(await copy.table()).toEqual(['1a']);
  await copy.write({ [`data/${D3}.jsonl`]: '{"id": 1, "deleted_at": "2024-03-03"}\n' }).day(D3);
  expect(await copy.table()).toEqual([]);
});

test.each([
  [{ delete: { when: 'gone' } }, /delete is for "mode: merge" or history/],
  [{ ...MERGE, delete: { max: 5 } }, /does not say what to remove/],
  [{ ...MERGE, delete: { missing: 'row' } }, /no source of this job. Did you mean "rows"/],
  [{ ...MERGE, delete: { when: 'gone is' } }, /delete.when: syntax error/],
  [{ ...MERGE, track: ['v'] }, /track is for "mode: history"/],
  [{ mode: 'history' }, /history needs the columns that identify a row/],
  [{ ...WHEN, path: undefined, file: 'out/{date}.csv' }, /a delivered file cannot take delete/],
])('validate refuses %j', async (output, message) => {
  const { project } = await new Copy(output).context();
  expect((await validateJobs(project, ['j'])).problems).toEqual([expect.stringMatching(message)]);
});

test('validate steers a folder that grows to Iceberg', async () => {
  const copy = new Copy({
    ...MERGE,
    sql: `from rows union all select range + 9, 'a', false from range(1000000) where $date = '${D1}'`,
  });
  const warnings = async () => (await validateJobs((await copy.context()).project, ['j'])).warnings;
  await copy.day(D1, '');
  expect(await warnings()).toEqual([]);
  await copy.day(D2, '1b');
  expect(await warnings()).toEqual([
    expect.stringMatching(/rewrites all 1000001 rows .* the newest changed 1\. Iceberg/),
  ]);
});
