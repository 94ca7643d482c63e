import { survey } from '../../lib/pages/report/survey';
import { takeSnapshot } from '../../lib/pipeline/snapshots';
import { summarize } from '../../lib/pipeline/status';
import { validateJobs } from '../../lib/pipeline/validate';
import { startHook } from '../operations/hook';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';
import { runWorkflow } from '../support/workflows';

const note = (word) => ({ command: ['sh', '-c', 'echo "$0" >> seen', word] });
const UNLESS_BROKEN = { command: ['sh', '-c', 'test ! -e broken || { echo "no route for $KEY_TOKEN" >&2; exit 3; }'] };

const withAfter = (after, job = {}) =>
  new Sandbox().job('j', { end_date: DAY, after, ...job }).write({ [`data/${DAY}.csv`]: 'id\n1\n' });
const seen = (box) => (box.exists('seen') ? box.read('seen').trim().split('\n') : []);

/** The result of a run, whether or not it failed. */
const run = async (box, type, request = {}) =>
  runWorkflow(await box.context(), type, [{ job: 'j', ...request }]).catch((error) => error.cause.details[0]);

test('the steps run in order, with the date and params, and a webhook gets the receipt', async () => {
  const hook = await startHook();
  const box = withAfter([note('{date:%d} {who}; $(x)'), { webhook: '${URL}' }, note('last')], {
    params: { who: 'me' },
  });
  box.env.URL = hook.url;
  expect(await box.run('j')).not.toHaveProperty('after');
  expect(seen(box)).toEqual(['01 me; $(x)', 'last']);
  expect(hook.bodies).toMatchObject([{ job: 'j', date: DAY, status: 'succeeded', read: 1, written: { copy: 1 } }]);
});

test('a date that fails runs none', async () => {
  const box = withAfter([note('a')], { output: { tests: { id: { accepted_values: [2] } } } });
  expect((await run(box, 'catchup')).failed).toEqual([DAY]);
  expect(seen(box)).toEqual([]);
});

test('a step that fails fails the run and not the date, is shown, and is retried alone', async () => {
  const box = withAfter([note('a'), UNLESS_BROKEN, note('b')]).write({ broken: '' });
  box.env.KEY_TOKEN = 'hidden-value';
  const result = await run(box, 'catchup');
  expect(result).toMatchObject({
    failed: [],
    error: expect.stringMatching(/after step 2 \(sh\) failed: sh exited with 3/),
  });
  expect(result.error).not.toMatch(/no route/);
  const receipt = await box.receipt('j');
  expect(receipt).toMatchObject({
    status: 'succeeded',
    after: { error: expect.stringMatching(/no route for \*\*\*/) },
  });
  expect(await summarize(await box.context())).toMatchObject([{ succeeded: 1, after_owed: 1 }]);
  const { concerns } = await survey(await box.context(), {
    depth: { months: 1, reasons: 1 },
    now: Date.now(),
    activity: { runs: [], schedules: new Map() },
    view: {},
  });
  expect(concerns).toMatchObject([{ what: 'owes its after steps for 1 date', next: ['catchup', 'j'] }]);

  expect((await run(box, 'catchup')).error).toMatch(/after step 2/);
  box.remove('broken');
  expect(await run(box, 'catchup', { changedOnly: true })).toEqual({ job: 'j', dates: [], failed: [], blocked: [] });
  await run(box, 'catchup');
  expect(seen(box)).toEqual(['a', 'b']);
  expect(await box.receipt('j')).toEqual({ ...receipt, after: undefined });
});

test("a webhook's address is in no message, and a corrected step is the one that is retried", async () => {
  const hook = await startHook(404);
  const box = withAfter([{ webhook: hook.url }]);
  const { error } = await run(box, 'catchup');
  expect(error).toMatch(/after step 1 \(webhook\) failed: it answered 404/);
  expect(JSON.stringify([error, await box.receipt('j')])).not.toMatch(/hidden-part/);
  await run(box.job('j', { end_date: DAY, after: [note('corrected')] }), 'catchup');
  expect([seen(box), hook.tries]).toEqual([['corrected'], 1]);
});

test('a crash just after the receipt leaves the steps owed, and two runs at once do them once', async () => {
  const box = withAfter([note('a')]);
  const task = await box.task('j');
  await box.finish(task, (await box.load(task)).token);
  expect((await box.receipt('j')).after).toEqual({ error: null });
  await Promise.all([run(box, 'catchup'), run(box, 'catchup')]);
  expect(seen(box)).toEqual(['a']);
});

test('owed steps wait while a rerun has left the date half published', async () => {
  const box = withAfter([UNLESS_BROKEN, note('a')]).write({ broken: '' });
  await box.run('j');
  box.remove('broken');
  const task = await box.task('j');
  const { token } = await box.load(task);
  for (const step of ['transform', 'write']) await box.step(step, task, token);
  const nothing = { from: '2024-02-01', to: '2024-02-01', missing: true };
  await box.ledger.dates.mark((await takeSnapshot(await box.context(), 'j')).job, [nothing.from], 'skipped');
  await run(box.job('j', { start_date: nothing.from, after: [UNLESS_BROKEN, note('a')] }), 'backfill', nothing);
  expect(seen(box)).toEqual([]);
  await box.record(task, token);
  await run(box, 'backfill', nothing);
  expect(seen(box)).toEqual(['a']);
});

describe('with a job that depends on it', () => {
  const withDependant = (after) =>
    withAfter(after, { source: { columns: { id: 'integer' } } })
      .job('k', { end_date: DAY, after: [note('k')], source: { path: undefined, job: 'j' } })
      .write({ [`data/${DAY}.csv`]: 'id\n1\nx\n' });

  test('the dependant goes on, in a run and in a replay, and each reports the failure', async () => {
    const box = withDependant([note('j'), UNLESS_BROKEN]).write({ broken: '' });
    expect(await run(box, 'catchup', { job: 'k' })).toMatchObject({
      failed: [],
      error: expect.stringMatching(/^j 2024/),
    });
    const signal = ['replay', { fixes: [{ id: (await box.letters())[0].id, raw: '2' }] }];
    const { runs } = await runWorkflow(await box.context(), 'replay', [{ job: 'j' }], { signal });
    expect(runs.map(({ error }) => error)).toEqual([expect.stringMatching(/after step 2/), undefined]);
    expect([seen(box), await box.rows('k')]).toEqual([
      ['j', 'k', 'j', 'k'],
      [[1], [2]],
    ]);
  });

  test('noAfter skips the steps of both, and leaves none owed', async () => {
    const box = withDependant([note('j')]);
    await run(box, 'catchup', { job: 'k', noAfter: true });
    await box.replay('j', { fixes: [{ id: (await box.letters())[0].id, raw: '2' }], noAfter: true });
    for (const job of ['j', 'k']) await run(box, 'catchup', { job });
    expect([seen(box), await box.rows('k')]).toEqual([[], [[1], [2]]]);
  });
});

test.each([
  [{ command: 'notify.sh now' }, /write the command as a list/],
  [{ command: ['a'], webhook: 'http://127.0.0.1/' }, /exactly one of/],
  [{ webhook: 'hidden-part' }, /^(?!.*hidden-part).*give an http/],
  [{ sql: 'select 1' }, /connection and sql go together/],
  [{ connection: 'dw', sql: 'select 1' }, /unknown connection "dw"/],
  [{ connection: 'drop', sql: 'select 1' }, /a sftp connection runs no SQL/],
  [{ command: ['a', '{date:%Q}'] }, /"%Q" is not a part of a date/],
])('validate refuses the step %j', async (step, message) => {
  const box = withAfter([step]).write({
    'daybook.yaml': { connections: { drop: { type: 'sftp', host: '127.0.0.1', user: 'u' } } },
  });
  expect((await validateJobs((await box.context()).project, ['j'])).problems.join('\n')).toMatch(message);
});
