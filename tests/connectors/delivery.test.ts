import { readdirSync, readFileSync } from 'node:fs';
import { FencedError } from '../../lib/core/errors';
import { Session } from '../../lib/engine/session';
import { preview } from '../../lib/pipeline/preview';
import { takeSnapshot } from '../../lib/pipeline/snapshots';
import { validateJobs } from '../../lib/pipeline/validate';
import { verify } from '../../lib/pipeline/verify';
import { LocalStore } from '../../lib/storage/local-store';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

const NEXT = '2024-03-02';
const FILE = `send/${DAY}.csv`;

function delivering(output = {}, input = 'id,name\n1,Ann\n2,Bob\n', job = {}) {
  return new Sandbox()
    .job('j', { ...job, output: { path: undefined, file: 'send/{date}.csv', ...output } })
    .write({ [`data/${DAY}.csv`]: input, [`data/${NEXT}.csv`]: 'id,name\n3,Cy\n' });
}
const sent = (box) => readdirSync(box.path('send'));
const problemsOf = async (box) => (await validateJobs((await box.context()).project, ['j'])).problems.join('\n');

afterEach(() => jest.restoreAllMocks());

describe('a delivered file', () => {
  test("has exactly the query's columns and order, untyped ones too, and nothing stays beside it", async () => {
    const sql =
      "select name, $date::date as processing_date, note, id, timestamptz '2024-03-01 10:00:00+02' as t from rows order by id desc";
    const box = delivering({ sql, delimiter: ';', line_end: 'CRLF' }, 'id,name,note\n1,"a;""b""\nc",\n2,Bob,\n');
    expect(await box.run('j')).toMatchObject({ error: null, written: { copy: 2 } });
    expect(box.read(FILE)).toBe(
      `name;processing_date;note;id;t\r\nBob;${DAY};;2;${DAY}T08:00:00Z\r\n"a;""b""\nc";${DAY};;1;${DAY}T08:00:00Z\r\n`,
    );
    expect(sent(box)).toEqual([`${DAY}.csv`]);
  });

  test.each([
    ['tsv', { header: false }, '1\tAnn\n2\tBob\n'],
    ['jsonl', { line_end: 'crlf' }, '{"id":1,"name":"Ann"}\r\n{"id":2,"name":"Bob"}\r\n'],
    ['dat', { format: 'csv', sql: "select nullif(name, 'Ann') as name from rows" }, 'name\n""\nBob\n'],
    ['csv', { sql: 'from rows where false' }, 'id,name\n'],
  ])('as .%s with %j', async (extension, output, text) => {
    const box = delivering({ file: `send/{date}.${extension}`, ...output });
    await box.run('j');
    expect(box.read(`send/${DAY}.${extension}`)).toBe(text);
  });

  test('as Parquet, for an hour, has no column added', async () => {
    const box = delivering({ file: 'send/{start:%Y%m%d%H}.parquet' }, undefined, { period: 'hour' });
    const [hour] = await box.select('j', { kind: 'daily', date: `${DAY}T05` });
    expect((await box.run('j', hour)).error).toBe(null);
    const rows = await Session.use({ timezone: 'UTC' }, (it) =>
      it.rows(`from '${box.path('send/2024030105.parquet')}'`),
    );
    expect(rows).toEqual([
      { id: 1n, name: 'Ann' },
      { id: 2n, name: 'Bob' },
    ]);
  });

  test('for a spreadsheet has a byte-order mark, and no cell or heading that would run', async () => {
    const box = delivering(
      { for_spreadsheet: true, sql: 'select id, name as "=n" from rows' },
      'id,name\n-1,=1+1\n2,@x\n3,a-b\n',
    );
    await box.run('j');
    expect(box.read(FILE)).toBe("\ufeffid,'=n\n-1,'=1+1\n2,'@x\n3,a-b\n");
  });

  test('leaves out a row that its encoding cannot hold, as a dead letter that a replay mends', async () => {
    const box = delivering({ encoding: 'latin1' }, 'id,name\n1,Zoé?\n2,Łukasz 😀\n3,Bob\n');
    expect((await box.run('j')).outputs.copy).toMatchObject({ produced: 3, written: 2, dead: 1 });
    expect(readFileSync(box.path(FILE), 'latin1')).toBe('id,name\n1,Zoé?\n3,Bob\n');
    const [letter] = await box.letters();
    expect(letter).toMatchObject({ column: 'name', error_message: '"name" holds U+0141, which latin1 cannot hold' });
    await box.replay('j', { fixes: [{ id: letter.id, raw: '{"id":2,"name":"Lukasz"}' }] });
    expect(readFileSync(box.path(FILE), 'latin1')).toBe('id,name\n1,Zoé?\n2,Lukasz\n3,Bob\n');
  });

  test('is not delivered by a preview, nor missed by verify once it is taken away', async () => {
    const box = delivering();
    const context = await box.context();
    const version = await takeSnapshot(context, 'j');
    expect((await preview(context, version, DAY, 1)).outputs.copy.rows).toEqual([[1, 'Ann']]);
    expect(box.exists('send')).toBe(false);
    await box.run('j');
    box.remove(FILE);
    expect(await verify(context, version.job)).toEqual({ dates: 1, differences: [], running: [] });
  });

  test('is not emptied by input that has no bytes, even under a new ledger', async () => {
    const job = { source: { if_missing: 'empty' } };
    const box = delivering({}, undefined, job);
    await box.run('j');
    box.write({ [`data/${DAY}.csv`]: '' });
    expect((await box.run('j')).error).toMatch(/was delivered already/);
    const copy = delivering({}, '', job).write({ [FILE]: box.read(FILE) });
    expect((await copy.run('j')).error).toMatch(/was delivered already/);
    expect(copy.read(FILE)).toBe('id,name\n1,Ann\n2,Bob\n');
  });

  test.each(['put', 'move'])(
    'is not replaced by an attempt that was taken over while it paused in %s',
    async (step) => {
      const box = delivering();
      const task = await box.task('j');
      const { token } = await box.load(task);
      await box.step('transform', task, token);
      const real = LocalStore.prototype[step];
      jest.spyOn(LocalStore.prototype, step).mockImplementationOnce(async function (...args) {
        box.write({ [`data/${DAY}.csv`]: 'id,name\n9,New\n' });
        const newer = await box.task('j');
        await box.finish(newer, (await box.load(newer)).token);
        return real.apply(this, args);
      });
      await expect(box.step('write', task, token)).rejects.toBeInstanceOf(FencedError);
      expect([sent(box), box.read(FILE)]).toEqual([[`${DAY}.csv`], 'id,name\n9,New\n']);
    },
  );
});

describe('a name that is shared', () => {
  test('holds the newest date under overwrite, in whatever order dates run', async () => {
    const box = delivering({ file: 'send/latest.csv', mode: 'overwrite' });
    await box.run('j', NEXT);
    expect((await box.run('j')).outputs.copy).toMatchObject({ written: 0, superseded: 2 });
    expect([sent(box), box.read('send/latest.csv')]).toEqual([['latest.csv'], 'id,name\n3,Cy\n']);
  });

  test('is not given to an old date by a ledger that has no record of the file', async () => {
    const box = delivering({ file: 'send/latest.csv', mode: 'overwrite' }).write({ 'send/latest.csv': 'newer' });
    expect((await box.run('j')).error).toMatch(/may be of a newer date/);
    expect([sent(box), box.read('send/latest.csv')]).toEqual([['latest.csv'], 'newer']);
  });

  test('by two spellings of one pattern fails the second output', async () => {
    const box = delivering().job('k', { output: { path: undefined, file: 'send/{date:%F}.csv', sql: 'select 1' } });
    await box.run('j');
    expect((await box.run('k')).error).toMatch(/is also the file of j.copy/);
    expect(box.read(FILE)).toMatch(/Ann/);
  });

  test('by dates years apart fails the one that comes second', async () => {
    const box = delivering({ file: 'send/{date:%a%m%d}.csv' }).write({ 'data/2019-03-01.csv': 'id,name\n0,Old\n' });
    await box.run('j');
    expect((await box.run('j', '2019-03-01')).error).toMatch(/is also the file of 2024-03-01/);
  });
});

test.each([
  [{ file: 'a.csv' }, {}, /would both be a.csv.*mode: overwrite/],
  [{ file: '{date:%m%d}.csv' }, {}, /would both be 0111.csv/],
  [{ file: '{date:%Y%-m%-d}.csv' }, {}, /would both be 2025111.csv/],
  [{ file: '{date:%Y%V}.csv' }, { period: 'week' }, /would both be 202401.csv/],
  [{ file: '{date:%Y%m}.csv' }, { period: 'month' }, /^$/],
  [{}, { period: 'hour' }, /hours of a day would share/],
  [{ file: '{date:%F%H}.csv' }, { period: 'hour', timezone: 'Europe/Paris' }, /repeats an hour/],
  [{ file: '{date}.txt' }, {}, /add "format: csv"/],
  [{ file: '{date}.csv.gz', format: 'csv' }, {}, /not written as .gz/],
  [{ file: '{date}.jsonl', encoding: 'latin1' }, {}, /encoding is for CSV/],
  [{ encoding: 'base64' }, {}, /unknown encoding/],
  [{ mode: 'merge', key: 'id' }, {}, /no mode merge/],
  [{ file: undefined, path: 'out', delimiter: ';' }, {}, /delimiter is for an output with "file:"/],
  [{ file: 'ftp://host/{date}.csv' }, {}, /ftp:\/\/ paths are not supported/],
  [{}, { source: { path: undefined, job: 'j', window: [-1, -1] } }, /j.copy is a delivered file/],
])('validate on output %j of job %j says %s', async (output, job, message) => {
  expect(await problemsOf(delivering(output, undefined, job))).toMatch(message);
});
