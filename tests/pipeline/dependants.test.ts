import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

const NEXT = '2024-03-02';
const IDS = { columns: { id: 'integer' } };
const reading = (job, more) => ({ source: { path: undefined, job, ...more } });

async function fix(sandbox, date, raw) {
  const [{ id }] = await sandbox.letters({ job: 'j', status: 'open', from: date, to: date });
  return sandbox.replay('j', { fixes: [{ id, raw }] });
}

/** The failure that a date's workflow records when a date that it depends on has failed. */
async function failForWantOf(sandbox, job, date) {
  await sandbox.fail(await sandbox.task(job, date), { message: 'it depends on a date that failed', kind: 'transient' });
}

describe('a replay goes on', () => {
  test('to the dates that had failed for want of it, and to theirs', async () => {
    const sandbox = new Sandbox().job('j', { source: IDS }).job('k', reading('j')).job('m', reading('k'));
    await sandbox.write({ [`data/${DAY}.csv`]: 'id\nx\n' }).run('j');
    for (const job of ['k', 'm']) await failForWantOf(sandbox, job, DAY);
    expect(await fix(sandbox, DAY, '4')).toEqual([]);
    expect([await sandbox.rows('k'), await sandbox.rows('m')]).toEqual([[[4]], [[4]]]);
  });

  test('to a reader whose test had failed without the fixed row', async () => {
    const tests = { both: 'select 1 from this having count(*) < 2' };
    const sandbox = new Sandbox().job('j', { source: IDS }).job('k', { ...reading('j'), output: { tests } });
    expect((await sandbox.write({ [`data/${DAY}.csv`]: 'id\n1\nx\n' }).run('k')).status).toBe('failed');
    await fix(sandbox, DAY, '4');
    expect(await sandbox.rows('k')).toEqual([[1], [4]]);
  });

  test('to a reader of several dates only once none of them is failed', async () => {
    const sandbox = new Sandbox().job('j', { source: IDS }).job('k', reading('j', { window: [-1, 0] }));
    sandbox.write({ [`data/${DAY}.csv`]: 'id\nx\n', [`data/${NEXT}.csv`]: 'id\ny\n' });
    for (const date of [DAY, NEXT]) await sandbox.run('j', date);
    await failForWantOf(sandbox, 'k', NEXT);
    await fix(sandbox, DAY, '4');
    expect((await sandbox.receipt('k', NEXT)).status).toBe('failed');
    await fix(sandbox, NEXT, '5');
    expect(await sandbox.rows('k', 'select id from published order by 1')).toEqual([[4], [5]]);
  });

  test("to a sequential job's next date", async () => {
    const sandbox = new Sandbox().job('j', { source: IDS, sequential: true });
    sandbox.write({ [`data/${DAY}.csv`]: 'id\nx\n', [`data/${NEXT}.csv`]: 'id\n5\n' });
    for (const date of [DAY, NEXT]) expect((await sandbox.run('j', date)).status).toBe('failed');
    await fix(sandbox, DAY, '4');
    expect(await sandbox.rows('j')).toEqual([[4], [5]]);
  });
});

test('a replay leaves a dependant that lacks its own input', async () => {
  const sandbox = new Sandbox()
    .job('j', { source: IDS })
    .job('k', { depends_on: 'j', source: { path: 'late/{date}.csv' } });
  await sandbox.write({ [`data/${DAY}.csv`]: 'id\n1\nx\n' }).run('k');
  const before = await sandbox.receipt('k');
  await fix(sandbox, DAY, '4');
  expect([before.status, await sandbox.receipt('k')]).toEqual(['failed', before]);
});
