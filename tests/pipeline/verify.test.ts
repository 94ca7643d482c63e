import { cpSync, mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { verify } from '../../lib/pipeline/verify';
import { checkLinks } from '../../lib/project/job-links';
import { Sandbox } from '../support/sandbox';

const DATES = ['2024-03-01', '2024-03-02', '2024-03-03'];
const [D1, D2, D3] = DATES;
const MERGE = { mode: 'merge', key: 'id' };

/** Three dates of two rows each, none of them run yet. */
const project = (job) =>
  new Sandbox()
    .job('j', job)
    .write(Object.fromEntries(DATES.map((date, at) => [`data/${date}.csv`, `id\n${2 * at}\n${2 * at + 1}\n`])));

async function verdict(sandbox, job = 'j') {
  const context = await sandbox.context();
  return verify(context, await context.project.job(job));
}

const datesNamed = async (sandbox, job = 'j') => [
  ...new Set((await verdict(sandbox, job)).differences.map(({ date }) => date)),
];

/** Runs the commands that verify gives, and expects it to find nothing after them. */
async function followRemedies(sandbox, job = 'j') {
  for (const remedy of new Set((await verdict(sandbox, job)).differences.map(({ remedy }) => remedy))) {
    const [, from, to = from] = /"daybook (?:run|backfill) \w+ --(?:date|from) ([\d-]+)(?: --to ([\d-]+))?"/.exec(
      remedy,
    );
    if (remedy.includes('remove it')) sandbox.remove('out/j');
    for (const date of DATES.filter((date) => date >= from && date <= to)) await sandbox.run(job, date);
  }
  expect((await verdict(sandbox, job)).differences).toEqual([]);
}

const renameJob = (sandbox, from, to) => renameSync(sandbox.path(`jobs/${from}.yaml`), sandbox.path(`jobs/${to}.yaml`));

describe.each([{ mode: 'append' }, MERGE, { ...MERGE, format: 'iceberg' }])('with %j, verify names', (output) => {
  test('the dates that the ledger lacks, until they are run or marked', async () => {
    const sandbox = project({ output });
    for (const date of DATES) await sandbox.run('j', date);
    renameJob(sandbox, 'j', 'k');
    expect(await datesNamed(sandbox, 'k')).toEqual(DATES);
    const { ledger, project: opened } = await sandbox.context();
    await ledger.dates.mark(await opened.job('k'), [D1], 'succeeded');
    expect(await datesNamed(sandbox, 'k')).toEqual([D2, D3]);
    await followRemedies(sandbox, 'k');
  });

  test('a date that is newer in the target than in the ledger, with as many rows', async () => {
    const sandbox = project({ output });
    await sandbox.run('j', D1);
    renameJob(sandbox, 'j', 'k');
    await sandbox.run('k', D1);
    renameJob(sandbox, 'k', 'j');
    expect((await verdict(sandbox)).differences).toMatchObject([
      { date: D1, problem: expect.stringMatching('newer run') },
    ]);
    await followRemedies(sandbox);
  });

  test('a date that is older in a restored target', async () => {
    const sandbox = project({ output });
    await sandbox.run('j', D1);
    cpSync(sandbox.path('out'), sandbox.path('backup'), { recursive: true });
    await sandbox.write({ [`data/${D1}.csv`]: 'id\n8\n9\n' }).run('j', D1);
    sandbox.remove('out');
    renameSync(sandbox.path('backup'), sandbox.path('out'));
    expect(await datesNamed(sandbox)).toEqual([D1]);
  });
});

describe('a merge that has lost rows', () => {
  test.each(['parquet', 'iceberg'])('differs until every date has been merged again (%s)', async (format) => {
    const sandbox = project({ output: { ...MERGE, format } });
    for (const date of DATES) await sandbox.run('j', date);
    sandbox.remove('out/j');
    for (const date of [D3, D3, D2]) await sandbox.run('j', date);
    expect(await datesNamed(sandbox)).toEqual([D1]);
    expect((await verdict(sandbox)).differences).toContainEqual(
      expect.objectContaining({ problem: 'out/j has lost rows since this date was merged' }),
    );
    await followRemedies(sandbox);
    expect(await sandbox.rows('j')).toHaveLength(6);
  });

  test.each([
    ['its log', (sandbox) => sandbox.remove('out/j/_daybook')],
    ['its file', (sandbox) => sandbox.remove('out/j/daybook.csv')],
    [
      'a line',
      (sandbox) => sandbox.write({ 'out/j/daybook.csv': sandbox.read('out/j/daybook.csv').replace(/\n0,.*/, '') }),
    ],
  ])('with %s takes no further date, and can be rebuilt', async (_, damage) => {
    const sandbox = project({ output: { ...MERGE, format: 'csv' } });
    for (const date of DATES) await sandbox.run('j', date);
    damage(sandbox);
    expect(await sandbox.run('j', D3)).toMatchObject({ status: 'failed' });
    expect(await datesNamed(sandbox)).toContain(D3);
    await followRemedies(sandbox);
    expect(await sandbox.rows('j')).toHaveLength(6);
  });
});

describe('a date that was left half published', () => {
  const outputs = { copy: { path: 'out/j' }, second: { path: 'out/second', mode: 'if_empty' } };

  test('by a failure is named, also after another', async () => {
    const sandbox = project({ outputs }).write({ 'out/second/theirs.csv': 'id\n1\n' });
    await sandbox.run('j', D1);
    expect((await verdict(sandbox)).differences).toMatchObject([{ date: D1, output: 'second' }]);
    await sandbox.write({ [`data/${D1}.csv`]: '' }).run('j', D1);
    expect((await verdict(sandbox)).differences).toMatchObject([{ date: D1, output: 'second' }]);
    sandbox.write({ [`data/${D1}.csv`]: 'id\n1\n' }).remove('out/second');
    await followRemedies(sandbox);
  });

  test('by a crash is named once nobody is working on it', async () => {
    const sandbox = project({ outputs });
    const task = await sandbox.task('j', D1);
    const { token } = await sandbox.load(task);
    for (const step of ['transform', 'write']) await sandbox.step(step, task, token);
    expect(await verdict(sandbox)).toMatchObject({ differences: [], running: [D1] });
    await sandbox.ledger.claims.drop({ job: 'j', date: D1, token });
    expect((await verdict(sandbox)).differences[0]).toMatchObject({
      date: D1,
      problem: expect.stringMatching('interrupted'),
    });
    await followRemedies(sandbox);
  });
});

describe('two outputs that reach one folder through a link', () => {
  test.each([
    ['the same folder', 'link', 'out/j', true, 'out/j is the same folder as link, the target of k.copy'],
    ['one that is not there yet', 'link', 'out/j', false, 'is the same folder as'],
    ['a linked parent', 'link/j', 'out', true, 'is the same folder as'],
    ['one inside the other', 'link/inner', 'out/j', true, 'out/j overlaps link/inner'],
  ])('are refused: %s', async (_, path, linked, exists, message) => {
    const sandbox = project({}).job('k', { output: { path } });
    if (exists) mkdirSync(sandbox.path('out/j'), { recursive: true });
    symlinkSync(linked, sandbox.path('link'));
    const { project: opened } = await sandbox.context();
    expect(() => checkLinks(opened, opened.outline('j'))).toThrow(message);
  });

  test('but one output keeps the name of its link', async () => {
    const sandbox = project({ output: { path: 'link' } }).write({ 'disk/keep': '' });
    symlinkSync('disk', sandbox.path('link'));
    expect((await sandbox.run('j', D1)).outputs.copy.target).toBe('link');
  });
});
