import { addDays } from '../../lib/core/calendar';
import { planTick } from '../../lib/pipeline/tick';
import { Sandbox } from '../support/sandbox';

const TODAY = new Date().toISOString().slice(0, 10);
const [FIRST, SECOND, YESTERDAY] = [-3, -2, -1].map((days) => addDays(TODAY, days));
const PROGRAM = { path: undefined, command: [process.execPath, '-p', 'JSON.stringify({ id: 1 })', '{date}'] };

const file = (date, text = 'id\n1\n') => ({ [`data/${date}.csv`]: text });
const sandbox = (job = {}) =>
  new Sandbox().job('j', { start_date: FIRST, ...job }).write({ ...file(FIRST), ...file(SECOND), ...file(YESTERDAY) });
const ticked = (project, kind, at = Date.now() + 1, job = 'j') => project.select(job, { kind, at, changedOnly: true });

test('a tick redoes only those dates of its lookback whose files have changed', async () => {
  const project = sandbox({ lookback: 2 });
  for (const date of [FIRST, SECOND]) await project.run('j', date);
  expect(await ticked(project, 'daily')).toEqual([YESTERDAY]);
  expect(await ticked(project.write(file(FIRST, 'id\n1\n2\n')), 'daily')).toEqual([FIRST, YESTERDAY]);
});

test('input that cannot be compared is read by each tick, but not by one that was due before the last reading', async () => {
  const project = sandbox({ source: PROGRAM });
  const due = Date.now();
  expect((await project.run('j', YESTERDAY)).status).toBe('succeeded');
  expect(await ticked(project, 'daily', due)).toEqual([]);
  expect(await ticked(project, 'daily')).toEqual([YESTERDAY]);
});

test('a failed date is retried only when its data, or any setting of its job, has changed', async () => {
  const source = { columns: { id: 'integer' } };
  const project = sandbox({ source, max_dead: 0 }).write({ ...file(FIRST, 'id\n1\nx\n'), ...file(SECOND, 'id\nx\n') });
  for (const date of [FIRST, SECOND, YESTERDAY]) await project.run('j', date);
  expect(await ticked(project, 'catchup')).toEqual([]);
  expect(await ticked(project.write(file(SECOND, 'id\n22\n')), 'catchup')).toEqual([SECOND]);
  project.job('j', { start_date: FIRST, source, max_dead: 1 });
  expect(await ticked(project, 'catchup')).toEqual([FIRST, SECOND]);
});

test('a date that reads another job is redone only when that was published again', async () => {
  const project = sandbox().job('k', { start_date: YESTERDAY, source: { path: undefined, job: 'j' } });
  await project.run('k', YESTERDAY);
  expect(await ticked(project, 'daily', undefined, 'k')).toEqual([]);
  await project.run('j', YESTERDAY);
  expect(await ticked(project, 'daily', undefined, 'k')).toEqual([YESTERDAY]);
});

test('a sequential job with a gap leaves its dates to the catchup, which waits behind an unchanged failure', async () => {
  const project = sandbox({ sequential: true, source: { columns: { id: 'integer' } } });
  expect(await ticked(project, 'daily')).toEqual([]);
  expect(await ticked(project, 'catchup')).toEqual([FIRST, SECOND, YESTERDAY]);
  await project.write(file(FIRST, 'id\nx\n')).run('j', FIRST);
  expect(await ticked(project, 'catchup')).toEqual([]);
  expect(await ticked(project.write(file(FIRST, 'id\n11\n')), 'catchup')).toEqual([FIRST, SECOND, YESTERDAY]);
});

describe('a tick that runs ten days late, at ten past midnight', () => {
  const [due, now] = ['2024-03-02T02:30Z', '2024-03-12T00:10Z'].map(Date.parse);
  const planOf = async (job) => planTick(await new Sandbox().job('j', job).context(), 'j', due, now);

  test('runs its own date, and catches up no further than the schedule has come', async () => {
    const plan = await planOf({ schedule: '30 2 * * *' });
    expect(plan).toMatchObject({ date: '2024-03-01', latest: Date.parse('2024-03-11T02:30Z') });
  });

  test('runs only the newest date of a job that ignores the date', async () => {
    expect((await planOf({ schedule: '30 2 * * *', source: { path: 'all.csv' } })).date).toBe('2024-03-10');
  });

  test('does nothing for a job that has lost its schedule', async () => {
    expect(await planOf({})).toBeUndefined();
  });
});
