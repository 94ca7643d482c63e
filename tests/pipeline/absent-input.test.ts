import { renameSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

const NEXT = '2024-03-02';
const INPUT = `data/${DAY}.csv`;
const columns = { id: 'integer', n: 'integer' };
const source = { columns, if_missing: 'empty' };
const REFUSED = { status: 'failed', error: expect.stringMatching(/would lose .* of this date.*only its header/) };
const SUCCEEDED = { status: 'succeeded' };

/** Gives the job a name that the ledger does not know. */
const rename = (sandbox, from = 'j', to = 'k') =>
  renameSync(sandbox.path(`jobs/${from}.yaml`), sandbox.path(`jobs/${to}.yaml`));

describe('after a rename, missing input', () => {
  test.each([
    ['append', {}],
    ['overwrite', { mode: 'overwrite', allow_empty: true }],
    ['if_empty', { mode: 'if_empty', format: 'csv' }],
    ['Iceberg', { format: 'iceberg' }],
    ['a count', { sql: 'select count(*) as n from rows' }],
    ['a merged count', { sql: 'select 1 as id, count(*) as n from rows', mode: 'merge', key: 'id' }],
  ])('keeps the rows of %s, which a file with only a header then replaces', async (_, output) => {
    const sandbox = new Sandbox().job('j', { source, output }).write({ [INPUT]: 'id,n\n1,1\n2,2\n' });
    await sandbox.run('j');
    const before = await sandbox.rows('j');
    sandbox.remove(INPUT);
    rename(sandbox);
    expect(await sandbox.run('k')).toMatchObject(REFUSED);
    expect(await sandbox.rows('k')).toEqual(before);
    expect(await sandbox.write({ [INPUT]: 'id,n\n' }).run('k')).toMatchObject(SUCCEEDED);
    expect(await sandbox.rows('k')).not.toEqual(before);
  });

  test('passes where a merge removes nothing', async () => {
    const sandbox = new Sandbox().job('j', { source, output: { mode: 'merge', key: 'id' } });
    await sandbox.write({ [INPUT]: 'id,n\n1,1\n' }).run('j');
    sandbox.remove(INPUT);
    rename(sandbox);
    expect([await sandbox.run('k'), await sandbox.rows('k')]).toMatchObject([SUCCEEDED, [[1, 1]]]);
  });
});

describe('a file with no bytes', () => {
  test.each([
    ['nothing', ''],
    ['a byte-order mark', '\ufeff'],
    ['a UTF-16 mark', Buffer.from([0xff, 0xfe])],
    ['a line end', '\r\n'],
    ['gzip of nothing', gzipSync('')],
  ])('(%s) is an empty day only where the target holds nothing', async (_, content) => {
    const sandbox = new Sandbox().job('j', { source: { columns, path: 'in.jsonl' } });
    expect(await sandbox.write({ 'in.jsonl': content }).run('j')).toMatchObject(SUCCEEDED);
    await sandbox.write({ 'in.jsonl': '{"id":1,"n":1}\n' }).run('j');
    expect(await sandbox.write({ 'in.jsonl': content }).run('j')).toMatchObject(REFUSED);
    expect(await sandbox.rows('j')).toEqual([[1, 1]]);
    expect([await sandbox.write({ 'in.jsonl': '[]' }).run('j'), await sandbox.rows('j')]).toMatchObject([
      SUCCEEDED,
      [],
    ]);
  });

  test('among several is refused when rows would go, and passes when none would', async () => {
    const sandbox = new Sandbox().job('j', { source: { columns, path: 'data/*.csv' } });
    await sandbox.write({ 'data/a.csv': 'id,n\n1,1\n', 'data/b.csv': 'id,n\n2,2\n' }).run('j');
    expect(await sandbox.write({ 'data/c.csv': '' }).run('j')).toMatchObject(SUCCEEDED);
    expect(await sandbox.write({ 'data/a.csv': 'id,n\n1,1\n3,3\n', 'data/b.csv': '' }).run('j')).toMatchObject(REFUSED);
  });

  test('leaves the landed input and the dead letters, so a replay still has the rows', async () => {
    const sandbox = new Sandbox().job('j', { source }).write({ [INPUT]: 'id,n\n1,1\n2,x\n' });
    await sandbox.run('j');
    expect(await sandbox.write({ [INPUT]: '' }).run('j')).toMatchObject(REFUSED);
    expect(await sandbox.letters()).toHaveLength(1);
    await sandbox.job('j', { source: { ...source, null_values: ['x'] } }).replay('j');
    expect(await sandbox.rows('j', 'select id from published order by 1')).toEqual([[1], [2]]);
  });

  test('from a program that exits 0 is believed', async () => {
    const sandbox = new Sandbox().job('j', { source: { columns, path: undefined, command: ['cat', 'in.jsonl'] } });
    await sandbox.write({ 'in.jsonl': '{"id":1,"n":1}\n' }).run('j');
    expect([await sandbox.write({ 'in.jsonl': '' }).run('j'), await sandbox.rows('j')]).toMatchObject([SUCCEEDED, []]);
  });
});

describe('one of two sources', () => {
  const twoSources = () =>
    new Sandbox()
      .job('j', {
        sources: { a: { path: 'a.csv', columns }, b: { path: 'b.csv', ...source } },
        outputs: {
          first: { path: 'out/first', sql: 'from a' },
          copy: { path: 'out/copy', sql: 'select id, a.n, b.n as extra from a left join b using (id)' },
        },
      })
      .write({ 'a.csv': 'id,n\n1,1\n' });

  test('that was always missing lets the other change, and needs no ledger if nothing goes', async () => {
    const sandbox = twoSources();
    await sandbox.run('j');
    expect(await sandbox.write({ 'a.csv': 'id,n\n1,5\n' }).run('j')).toMatchObject(SUCCEEDED);
    rename(sandbox);
    expect(await sandbox.write({ 'a.csv': 'id,n\n1,5\n2,2\n' }).run('k')).toMatchObject(SUCCEEDED);
  });

  test('that came after the ledger last saw the date keeps its values, and no output is published', async () => {
    const sandbox = twoSources();
    await sandbox.run('j');
    rename(sandbox);
    await sandbox.write({ 'b.csv': 'id,n\n1,7\n' }).run('k');
    rename(sandbox, 'k', 'j');
    sandbox.write({ 'a.csv': 'id,n\n1,1\n2,2\n' }).remove('b.csv');
    expect(await sandbox.run('j')).toMatchObject(REFUSED);
    expect([await sandbox.rows('j'), await sandbox.rows('j', undefined, 'first')]).toEqual([[[1, 1, 7]], [[1, 1]]]);
  });
});

test('a replay of input that was missing does not undo a later run that the ledger lacks', async () => {
  const sandbox = new Sandbox().job('j', { source });
  await sandbox.run('j');
  rename(sandbox);
  await sandbox.write({ [INPUT]: 'id,n\n1,1\n' }).run('k');
  rename(sandbox, 'k', 'j');
  await sandbox.perform({ ...(await sandbox.task('j')), input: 'landed' });
  expect([await sandbox.receipt('j'), await sandbox.rows('j')]).toMatchObject([REFUSED, [[1, 1]]]);
});

test('missing input does not replace a date whose log is lost', async () => {
  const sandbox = new Sandbox().job('j', { source }).write({ [INPUT]: 'id,n\n1,1\n' });
  await sandbox.run('j');
  for (const name of [INPUT, 'out/j/_daybook']) sandbox.remove(name);
  rename(sandbox);
  expect((await sandbox.run('k')).error).toMatch('cannot be read, and it stays');
  expect(sandbox.exists(`out/j/processing_date=${DAY}/daybook.parquet`)).toBe(true);
});

describe('a job that reads one of which the ledger has no record', () => {
  async function renamedUpstream(reading) {
    const sandbox = new Sandbox().write({ [INPUT]: 'id,n\n1,1\n', [`data/${NEXT}.csv`]: 'id,n\n2,2\n' });
    const reader = (job) => ({ source: { path: undefined, job, ...reading }, output: { sql: 'select id from rows' } });
    sandbox.job('j', { source, start_date: undefined }).job('reader', reader('j'));
    for (const date of [DAY, NEXT]) await sandbox.run('reader', date);
    rename(sandbox);
    return sandbox.job('reader', reader('k'));
  }

  test('does not leave the earlier dates out of its window', async () => {
    const sandbox = await renamedUpstream({ window: [-1, 0] });
    expect((await sandbox.run('reader', NEXT)).error).toMatch(`daybook backfill k --from ${DAY} --to ${DAY}`);
    await sandbox.run('k');
    expect([await sandbox.run('reader', NEXT), await sandbox.rows('reader')]).toMatchObject([
      SUCCEEDED,
      [[1], [1], [2]],
    ]);
  });

  test('keeps its rows when the date was marked and its rows are gone', async () => {
    const sandbox = await renamedUpstream({ columns });
    const { ledger, project } = await sandbox.context();
    await ledger.dates.mark(await project.job('k'), [DAY], 'succeeded');
    sandbox.remove('out/j');
    expect([await sandbox.run('reader'), await sandbox.rows('reader')]).toMatchObject([REFUSED, [[1], [2]]]);
  });
});
