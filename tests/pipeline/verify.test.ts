import { cpSync, mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { verify } from '../../lib/pipeline/verify';
import { checkLinks } from '../../lib/project/job-links';
import { Books } from '../support/books';

const DATES = ['2024-03-01', '2024-03-02', '2024-03-03'];
const [D1, D2, D3] = DATES;
const MERGE = { mode: 'merge', key: 'id' };

/** Three dates of two rows each, none of them run yet. */
const project = (job) =>
  new Books()
    .job('j', job)
    .write(Object.fromEntries(DATES.map((date, at) => [`data/${date}.csv`, `id\n${2 * at}\n${2 * at + 1}\n`])));

async function verdict(books, job = 'j') {
  const context = await books.context();
  return verify(context, await context.project.job(job));
}

const datesNamed = async (books, job = 'j') => [
  ...new Set((await verdict(books, job)).differences.map(({ date }) => date)),
];

/** Runs the commands that verify gives, and expects it to find nothing after them. */
async function followRemedies(books, job = 'j') {
  for (const remedy of new Set((await verdict(books, job)).differences.map(({ remedy }) => remedy))) {
    const [, from, to = from] = /"daybook (?:run|backfill) \w+ --(?:date|from) ([\d-]+)(?: --to ([\d-]+))?"/.exec(
      remedy,
    );
    if (remedy.includes('remove it')) books.remove('out/j');
    for (const date of DATES.filter((date) => date >= from && date <= to)) await books.run(job, date);
  }
  expect((await verdict(books, job)).differences).toEqual([]);
}

const renameJob = (books, from, to) => renameSync(books.path(`jobs/${from}.yaml`), books.path(`jobs/${to}.yaml`));

describe.each([{ mode: 'append' }, MERGE, { ...MERGE, format: 'iceberg' }])('with %j, verify names', (output) => {
  test('the dates that the ledger lacks, until they are run or marked', async () => {
    const books = project({ output });
    for (const date of DATES) await books.run('j', date);
    renameJob(books, 'j', 'k');
    expect(await datesNamed(books, 'k')).toEqual(DATES);
    const { ledger, project: opened } = await books.context();
    await ledger.dates.mark(await opened.job('k'), [D1], 'succeeded');
    expect(await datesNamed(books, 'k')).toEqual([D2, D3]);
    await followRemedies(books, 'k');
  });

  test('a date that is newer in the target than in the ledger, with as many rows', async () => {
    const books = project({ output });
    await books.run('j', D1);
    renameJob(books, 'j', 'k');
    await books.run('k', D1);
    renameJob(books, 'k', 'j');
    expect((await verdict(books)).differences).toMatchObject([
      { date: D1, problem: expect.stringMatching('newer run') },
    ]);
    await followRemedies(books);
  });

  test('a date that is older in a restored target', async () => {
    const books = project({ output });
    await books.run('j', D1);
    cpSync(books.path('out'), books.path('backup'), { recursive: true });
    await books.write({ [`data/${D1}.csv`]: 'id\n8\n9\n' }).run('j', D1);
    books.remove('out');
    renameSync(books.path('backup'), books.path('out'));
    expect(await datesNamed(books)).toEqual([D1]);
  });
});

describe('a merge that has lost rows', () => {
  test.each(['parquet', 'iceberg'])('differs until every date has been merged again (%s)', async (format) => {
    const books = project({ output: { ...MERGE, format } });
    for (const date of DATES) await books.run('j', date);
    books.remove('out/j');
    for (const date of [D3, D3, D2]) await books.run('j', date);
    expect(await datesNamed(books)).toEqual([D1]);
    expect((await verdict(books)).differences).toContainEqual(
      expect.objectContaining({ problem: 'out/j has lost rows since this date was merged' }),
    );
    await followRemedies(books);
    expect(await books.rows('j')).toHaveLength(6);
  });

  test.each([
    ['its log', (books) => books.remove('out/j/_daybook')],
    ['its file', (books) => books.remove('out/j/daybook.csv')],
    ['a line', (books) => books.write({ 'out/j/daybook.csv': books.read('out/j/daybook.csv').replace(/\n0,.*/, '') })],
  ])('with %s takes no further date, and can be rebuilt', async (_, damage) => {
    const books = project({ output: { ...MERGE, format: 'csv' } });
    for (const date of DATES) await books.run('j', date);
    damage(books);
    expect(await books.run('j', D3)).toMatchObject({ status: 'failed' });
    expect(await datesNamed(books)).toContain(D3);
    await followRemedies(books);
    expect(await books.rows('j')).toHaveLength(6);
  });
});

describe('a date that was left half published', () => {
  const outputs = { copy: { path: 'out/j' }, second: { path: 'out/second', mode: 'if_empty' } };

  test('by a failure is named, also after another', async () => {
    const books = project({ outputs }).write({ 'out/second/theirs.csv': 'id\n1\n' });
    await books.run('j', D1);
    expect((await verdict(books)).differences).toMatchObject([{ date: D1, output: 'second' }]);
    await books.write({ [`data/${D1}.csv`]: '' }).run('j', D1);
    expect((await verdict(books)).differences).toMatchObject([{ date: D1, output: 'second' }]);
    books.write({ [`data/${D1}.csv`]: 'id\n1\n' }).remove('out/second');
    await followRemedies(books);
  });

  test('by a crash is named once nobody is working on it', async () => {
    const books = project({ outputs });
    const task = await books.task('j', D1);
    const { token } = await books.load(task);
    for (const step of ['transform', 'write']) await books.step(step, task, token);
    expect(await verdict(books)).toMatchObject({ differences: [], running: [D1] });
    await books.ledger.claims.drop({ job: 'j', date: D1, token });
    expect((await verdict(books)).differences[0]).toMatchObject({
      date: D1,
      problem: expect.stringMatching('interrupted'),
    });
    await followRemedies(books);
  });
});

describe('two outputs that reach one folder through a link', () => {
  test.each([
    ['the same folder', 'link', 'out/j', true, 'out/j is the same folder as link, the target of k.copy'],
    ['one that is not there yet', 'link', 'out/j', false, 'is the same folder as'],
    ['a linked parent', 'link/j', 'out', true, 'is the same folder as'],
    ['one inside the other', 'link/inner', 'out/j', true, 'out/j overlaps link/inner'],
  ])('are refused: %s', async (_, path, linked, exists, message) => {
    const books = project({}).job('k', { output: { path } });
    if (exists) mkdirSync(books.path('out/j'), { recursive: true });
    symlinkSync(linked, books.path('link'));
    const { project: opened } = await books.context();
    expect(() => checkLinks(opened, opened.outline('j'))).toThrow(message);
  });

  test('but one output keeps the name of its link', async () => {
    const books = project({ output: { path: 'link' } }).write({ 'disk/keep': '' });
    symlinkSync('disk', books.path('link'));
    expect((await books.run('j', D1)).outputs.copy.target).toBe('link');
  });
});
