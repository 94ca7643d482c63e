import { preview } from '../../lib/pipeline/preview';
import { takeSnapshot } from '../../lib/pipeline/snapshots';
import { validateJobs } from '../../lib/pipeline/validate';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

async function previewOf(sandbox) {
  const context = await sandbox.context();
  return preview(context, await takeSnapshot(context, 'j'), DAY, 10);
}

const project = (text, job) => new Sandbox().job('j', job).write({ [`data/${DAY}.csv`]: text });

test.each([
  ['a failing test', 'id\n1\n1\n', { output: { tests: { id: 'unique' } } }, /unique\(id\)/],
  ['a repeated key', 'id\n1\n1\n', { output: { mode: 'merge', key: 'id' } }, /failed/],
  ['too many dead', 'id\nx\n', { source: { columns: { id: 'integer' } } }, /max_dead/],
  ['an overwrite with no rows', 'id\n', { output: { mode: 'overwrite' } }, /allow_empty/],
  ['a counter that cannot run', 'id\n1\n', { counters: { big: { when: 'size > 1' } } }, /counter "big"/],
])('preview fails as a run does on %s, and still shows what it read', async (_, text, job, reason) => {
  const sandbox = project(text, job);
  const { error, sources } = await previewOf(sandbox);
  expect([error, Object.keys(sources)]).toEqual([expect.stringMatching(reason), ['rows']]);
  expect((await sandbox.run('j')).error).toBe(error);
});

test('preview pins and records nothing', async () => {
  const sandbox = project('id\nA\n', { output: { tests: { id: 'unique' } } });
  expect(await previewOf(sandbox)).toMatchObject({ error: null, outputs: { copy: { rows: [['A', DAY]] } } });
  expect([sandbox.exists('out'), (await sandbox.receipt('j')).status]).toEqual([false, 'missing']);
  await sandbox.write({ [`data/${DAY}.csv`]: 'id\n1\n' }).run('j');
  expect(await sandbox.rows('j')).toEqual([[1]]);
});

test('a failure on max_dead gives the commonest reason, with an example', async () => {
  const sandbox = project('id,day\nx,2024-03-01\n1,soon\n2,later\n', {
    source: { columns: { id: 'integer', day: 'date' } },
  });
  const [message, detail] = (await sandbox.run('j')).error.split('\n');
  expect(message).toContain('The commonest reason is invalid_date in column "day" (2 rows).');
  expect([message.includes('soon'), detail.includes('soon')]).toEqual([false, true]);
});

describe('an output with the name of a source', () => {
  const named = (tests) =>
    project('id\n1\n2\n', { outputs: { rows: { sql: 'from rows where id = 1', path: 'out/j', tests } } });

  test.each([
    [{ whole: 'select id from rows except select id from this' }],
    [{ id: { relationships: { to: 'rows', field: 'id' } } }],
  ])('is warned of where a test names it, and the job still runs', async (tests) => {
    const sandbox = named(tests);
    const warnings = [expect.stringContaining('"rows" is both a source and an output')];
    expect(await sandbox.run('j')).toMatchObject({ status: 'succeeded', warnings });
    expect(await validateJobs((await sandbox.context()).project, ['j'])).toEqual({ problems: [], warnings });
  });

  test('is not warned of otherwise', async () => {
    const receipt = await named({ id: ['unique', "from this where id::text = 'rows'"] }).run('j');
    expect([receipt.status, receipt.warnings]).toEqual(['succeeded', undefined]);
  });
});
