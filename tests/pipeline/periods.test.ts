import { raiseIfLate } from '../../lib/pipeline/alerts/late';
import { summarize } from '../../lib/pipeline/status';
import { validateJobs } from '../../lib/pipeline/validate';
import { verify } from '../../lib/pipeline/verify';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

const [H5, H6] = [`${DAY}T05Z`, `${DAY}T06Z`];
const N = { n: 'integer' };
const HOURLY = { period: 'hour', source: { path: 'data/{start:%d%H}.csv', columns: N } };
const TOTAL = { sql: 'select sum(n)::integer as n from rows' };
const reading = (job, rest = {}) => ({ source: { path: undefined, job, ...rest }, output: TOTAL });
const numbers = (box, job) => box.rows(job, 'select n from published order by all').then((rows) => rows.flat());

async function verdictOf(box, name) {
  const context = await box.context();
  return (await verify(context, await context.project.job(name))).differences.map(({ date }) => date);
}

test('a day stands for those of its hours that the job has, and a month for itself', async () => {
  const box = new Sandbox().job('h', { ...HOURLY, start_date: `${DAY}T22` }).job('m', { period: 'month' });
  expect(await box.select('h', { kind: 'daily', date: DAY })).toEqual([`${DAY}T22Z`, `${DAY}T23Z`]);
  expect(await box.select('h', { kind: 'catchup' }, Date.parse('2024-03-02T01:10Z'))).toHaveLength(3);
  expect(await box.select('m', { kind: 'backfill', from: '2024-03-31', to: '2024-04' })).toEqual([DAY, '2024-04-01']);
  expect(await box.select('m', { kind: 'daily' }, Date.parse('2024-05-31T12:00Z'))).toEqual(['2024-04-01']);
});

test('a fix goes into its own hour, and the day that read it is rebuilt', async () => {
  const box = new Sandbox().job('h', { ...HOURLY, start_date: `${DAY}T05`, end_date: `${DAY}T06` });
  box.job('d', reading('h')).write({ 'data/0105.csv': 'n\n1\nten\n', 'data/0106.csv': 'n\n100\nten\n' });
  await box.run('d');
  expect(await numbers(box, 'd')).toEqual([101]);
  const letters = await box.letters();
  expect(letters.map(({ date }) => date)).toEqual([H5, H6]);
  await box.replay('h', { fixes: [{ id: letters[0].id, raw: '10' }] });
  expect([await numbers(box, 'h'), await numbers(box, 'd')]).toEqual([[1, 10, 100], [111]]);
  expect(await verdictOf(box, 'h')).toEqual([]);
  box.remove(`out/h/processing_date=${DAY}/daybook-7.parquet`);
  expect(await verdictOf(box, 'h')).toContain(DAY);
});

test('status counts hours alike whether or not one of them ran early', async () => {
  const box = new Sandbox().job('h', HOURLY).write({ 'data/0105.csv': 'n\n1\n' });
  for (const hour of [H5, H6]) await box.run('h', hour);
  const countsAt = async (time) => (await summarize(await box.context(), Date.parse(`${DAY}T${time}Z`)))[0];
  expect(await countsAt('10:30')).toMatchObject({ succeeded: 1, failed: 1, missing: 8, latest: H5 });
  expect(await countsAt('06:30')).toMatchObject({ succeeded: 1, failed: 1, missing: 5, latest: H5 });
});

test('a period of another kind that is not over is missing input', async () => {
  const today = new Date().toISOString().slice(0, 10);
  const box = new Sandbox().job('m', { period: 'month', start_date: today }).job('d', reading('m'));
  box.job('after', { depends_on: ['m'] }).write({ [`data/${today}.csv`]: 'n\n1\n' });
  for (const job of ['d', 'after']) expect((await box.run(job, today)).error).toMatch(/the month .* of m is not over/);
});

describe('a job that reads itself', () => {
  const [FRIDAY, MONDAY] = [DAY, '2024-03-04'];
  const balanced = () =>
    new Sandbox()
      .job('b', {
        start_date: undefined,
        days: ['mon', 'tue', 'wed', 'thu', 'fri'],
        sources: { rows: { path: 'data/{date}.csv' }, before: { job: 'b', window: [-1, -1], columns: N } },
        output: { sql: 'select (sum(n) + coalesce((select n from before), 0))::integer as n from rows' },
      })
      .write({ [`data/${FRIDAY}.csv`]: 'n\n1\n', [`data/${MONDAY}.csv`]: 'n\n10\n' });

  test('starts empty, reads Friday on Monday, and takes a corrected first date', async () => {
    const box = balanced();
    for (const date of [FRIDAY, MONDAY]) await box.run('b', date);
    expect(await numbers(box, 'b')).toEqual([1, 11]);
    await box.write({ [`data/${FRIDAY}.csv`]: 'n\n2\n' }).run('b', FRIDAY);
    expect((await box.receipt('b', MONDAY)).status).toBe('stale');
    await box.run('b', MONDAY);
    expect(await numbers(box, 'b')).toEqual([2, 12]);
  });

  test('does not start from nothing when the ledger has lost its earlier dates', async () => {
    const box = balanced();
    await box.run('b', FRIDAY);
    await box.ledger.database.run('delete from daybook_dates');
    expect((await box.run('b', MONDAY)).error).toMatch(/holds 2024-03-01, of which the ledger has no record/);
  });
});

describe('a change of period', () => {
  test('is refused once the job has history, and not after a try that left nothing', async () => {
    const box = new Sandbox().job('j');
    expect((await box.run('j', '2024-03-02')).status).toBe('failed');
    box.job('j', { period: 'month' }).write({ [`data/${DAY}.csv`]: 'n\n1\n' });
    expect((await box.run('j')).status).toBe('succeeded');
    expect(await box.ledger.dates.allEntries('j')).toHaveLength(1);
    await expect(box.job('j').run('j')).rejects.toThrow(/has run with period month, so it cannot change to day/);
  });

  test.each([
    ['day', '2024-03-02', 'month', DAY],
    ['day', DAY, 'hour', H5],
    ['hour', H5, 'day', DAY],
    ['month', DAY, 'day', DAY],
  ])('from %s (%s) to %s is refused by the target of a renamed job', async (before, first, period, second) => {
    const keys = { source: { path: 'in.csv' }, output: { path: 'out/o' } };
    const box = new Sandbox().job('a', { ...keys, period: before }).write({ 'in.csv': 'n\n1\n' });
    await box.run('a', first);
    box.remove('jobs/a.yaml');
    expect((await box.job('b', { ...keys, period }).run('b', second)).error).toMatch(/cannot take period/);
    box.remove('out');
    expect((await box.run('b', second)).status).toBe('succeeded');
  });
});

test.each([
  [{ period: 'hour', timezone: 'Europe/Paris', source: { path: '{date:%d%H}.csv' } }, /repeats an hour/],
  [{ period: 'hour', timezone: 'Europe/Paris', source: { path: '{date:%d%H%z}.csv' } }, /^$/],
  [{ period: 'hour', timezone: 'Asia/Kolkata', source: { path: '{date:%d%H}.csv' } }, /^$/],
  [{ period: 'hour' }, /every hour of a day reads the same input/],
  [{ ...HOURLY, deadline: '07:00' }, /no time of the next day/],
  [{ period: 'month', days: ['mon'] }, /no weekday/],
  [{ period: 'week', depends_on: ['monthly'] }, /weeks do not fit in months/],
  [{ start_date: '2024-03' }, /is not a date/],
  [reading('j'), /only its own earlier dates/],
])('validate says of %j: %s', async (job, said) => {
  const { project } = await new Sandbox().job('monthly', { period: 'month' }).job('j', job).context();
  const { problems, warnings } = await validateJobs(project, ['j']);
  expect([...problems, ...warnings].join('\n')).toMatch(said);
});

test.each([
  [{ period: 'month', deadline: '07:00' }, '2024-04-01T06:59Z', '2024-04-01T07:00Z', DAY],
  [{ ...HOURLY, deadline: '30m' }, '2024-03-01T01:29Z', '2024-03-01T01:30Z', `${DAY}T00Z`],
])('with %j a period is late from its deadline on', async (job, before, due, date) => {
  const context = await new Sandbox().job('j', job).context();
  const lateAt = (time) => raiseIfLate(context, context.project.outline('j'), Date.parse(time));
  expect([await lateAt(before), await lateAt(due)]).toMatchObject([[], [{ date }]]);
});
