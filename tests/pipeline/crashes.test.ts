import { FencedError } from '../../lib/core/errors';
import { Attempt } from '../../lib/pipeline/attempt';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

const INPUT = `data/${DAY}.csv`;
const project = () =>
  new Sandbox().job('j', { end_date: DAY, source: { columns: { id: 'integer' } } }).write({ [INPUT]: 'id\n1\nx\n' });
const endLeases = (sandbox) => sandbox.ledger.database.run('update daybook_claims set expires_at = 0');

test('every step can be repeated, as after a lost reply, and the result is the same', async () => {
  const sandbox = project();
  const task = await sandbox.task('j');
  await sandbox.load(task);
  const { token } = await sandbox.load(task);
  for (const step of ['transform', 'transform', 'write', 'write']) await sandbox.step(step, task, token);
  await sandbox.record(task, token);
  await sandbox.record(task, token);
  expect(await sandbox.receipt('j')).toMatchObject({ status: 'succeeded', read: 2, dead: 1, written: { copy: 1 } });
  expect([await sandbox.rows('j'), (await sandbox.letters()).length]).toEqual([[[1]], 1]);
  expect(await sandbox.load(task)).toEqual({ next: 'nothing' });
  expect(await sandbox.staged('j')).toEqual([expect.stringContaining('-input-')]);
});

test('a retry of load removes what the attempts before it landed, and keeps the input of the published date', async () => {
  const sandbox = project();
  await sandbox.run('j');
  const [published] = await sandbox.staged('j');
  const task = await sandbox.task('j');
  await sandbox.load(task);
  const { token } = await sandbox.load(task);
  expect((await sandbox.staged('j')).filter((name) => !name.startsWith(`${token}-`))).toEqual([published]);
});

test('a second run waits for a live one, takes over from a silent one, and fences it', async () => {
  const sandbox = project();
  const [slow, fast] = [await sandbox.task('j'), await sandbox.task('j')];
  const { token } = await sandbox.load(slow, 'slow');
  await sandbox.step('transform', slow, token);
  expect(await sandbox.load(fast, 'fast')).toMatchObject({ next: 'wait' });
  await endLeases(sandbox);
  await sandbox.write({ [INPUT]: 'id\n2\n' }).perform(fast);
  await expect(sandbox.step('write', slow, token)).rejects.toThrow(FencedError);
  await expect(sandbox.record(slow, token)).rejects.toThrow(FencedError);
  expect(await sandbox.rows('j')).toEqual([[2]]);
});

test('an older run never undoes what a newer version of the job published', async () => {
  const sandbox = project();
  const older = await sandbox.task('j');
  await sandbox
    .job('j', { source: { columns: { id: 'integer' } }, output: { sql: 'select id + 10 as id from rows' } })
    .run('j');
  await sandbox.perform(older);
  expect(await sandbox.rows('j')).toEqual([[11]]);
});

test('a run works from its snapshot, whatever is edited meanwhile', async () => {
  const sandbox = project()
    .job('j', { output: { sql: 'q.sql' } })
    .write({ 'jobs/q.sql': 'select 1 as n' });
  const task = await sandbox.task('j');
  await sandbox.write({ 'jobs/q.sql': 'select 2 as n' }).perform(task);
  expect(await sandbox.rows('j')).toEqual([[1]]);
});

test('a date that was published but never recorded is owed', async () => {
  const sandbox = project();
  await sandbox.run('j');
  const task = await sandbox.task('j');
  const { token } = await sandbox.load(task);
  await sandbox.step('transform', task, token);
  await sandbox.step('write', task, token);
  expect((await sandbox.receipt('j')).status).toBe('running');
  await endLeases(sandbox);
  expect([(await sandbox.receipt('j')).status, await sandbox.select('j', { kind: 'catchup' })]).toEqual([
    'failed',
    [DAY],
  ]);
});

test('a retry completes the outputs that are left', async () => {
  const sandbox = project()
    .job('j', { outputs: { first: { path: 'out/first' }, copy: { path: 'blocked/copy' } } })
    .write({ blocked: '' });
  const task = await sandbox.task('j');
  const { token } = await sandbox.load(task);
  await sandbox.step('transform', task, token);
  await expect(sandbox.step('write', task, token)).rejects.toThrow('blocked');
  sandbox.remove('blocked');
  await sandbox.step('write', task, token);
  await sandbox.record(task, token);
  expect((await sandbox.receipt('j')).written).toEqual({ first: 2, copy: 2 });
});

test.each(['transform', 'write'])('a %s that timed out, and ends after its retry, changes nothing', async (step) => {
  const sandbox = project();
  const task = await sandbox.task('j');
  const { token } = await sandbox.load(task);
  if (step === 'write') await sandbox.step('transform', task, token);
  const late = await Attempt.resume(await sandbox.context(), task, token);
  await sandbox.step(step, task, token);
  await expect(late.during(() => Promise.reject(new Error('timed out')))).rejects.toThrow(FencedError);
  if (step === 'transform') await sandbox.step('write', task, token);
  await sandbox.record(task, token);
  expect([(await sandbox.receipt('j')).written, await sandbox.rows('j')]).toEqual([{ copy: 1 }, [[1]]]);
});

test('of the steps that take up an attempt at once, only one may change it', async () => {
  const project = new Sandbox().job('j').write({ [`data/${DAY}.csv`]: 'id\n1\n' });
  const task = await project.task('j');
  const { token } = await project.load(task);
  const { claims } = project.ledger;
  const turns = await Promise.all([1, 2, 3, 4].map(() => claims.takeTurn(task, token)));
  const saves = await Promise.allSettled(turns.map(({ claim, turn, draft }) => claims.saveDraft(claim, turn, draft)));
  expect(saves.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
});
