import { utimesSync } from 'node:fs';
import { addDays } from '../../lib/core/calendar';
import { UTC_DAYS } from '../../lib/core/period';
import { calendarOf, summarize } from '../../lib/pipeline/status';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

const [D1, D2, D3, D4, D5] = [0, 1, 2, 3, 4].map((days) => addDays(DAY, days));
const CATCHUP = { kind: 'catchup' };
const STALE = { kind: 'catchup', stale: true };
const input = (...dates) =>
  Object.fromEntries(dates.map((date, index) => [`data/${date}.csv`, `id,qty\n${index + 1},5\n`]));

async function afterRunning(job, ...dates) {
  const sandbox = new Sandbox().job('j', job).write(input(...dates));
  for (const date of dates) await sandbox.run('j', date);
  return sandbox;
}

test("a daily run is yesterday in the job's zone, with its lookback, within the job's own dates", async () => {
  const at = Date.parse('2024-03-04T23:30:00Z');
  const daily = (job) => new Sandbox().job('j', job).select('j', { kind: 'daily', at });
  expect(await daily({ lookback: 1 })).toEqual([D2, D3]);
  expect(await daily({ timezone: 'Asia/Tokyo' })).toEqual([D4]);
  expect(await daily({ lookback: 9, days: ['fri', 'sun'] })).toEqual([D1, D3]);
});

test('catchup takes the gaps and the failed dates, and leaves weekends and marked dates', async () => {
  const sandbox = await afterRunning({ end_date: '2024-03-07', days: ['mon', 'tue', 'wed', 'thu', 'fri'] }, D4);
  expect((await sandbox.run('j', D5)).status).toBe('failed');
  const { project, ledger } = await sandbox.context();
  expect(await ledger.dates.mark(await project.job('j'), [D4, '2024-03-06'], 'skipped')).toEqual(['2024-03-06']);
  expect(await sandbox.select('j', CATCHUP)).toEqual([D1, D5, '2024-03-07']);
  expect(await summarize({ project, ledger })).toMatchObject([
    { succeeded: 1, failed: 1, skipped: 1, missing: 2, latest: D4 },
  ]);
});

test('with no start_date, dates are owed from the earliest ever run', async () => {
  const sandbox = await afterRunning({ start_date: undefined }, D2);
  expect(await sandbox.select('j', CATCHUP, Date.parse(D5))).toEqual([D3, D4]);
});

test('a job that ignores the date owes only its newest', async () => {
  const sandbox = new Sandbox().job('j', { source: { path: 'all.csv' } });
  expect(await sandbox.select('j', CATCHUP, Date.parse(D5))).toEqual([D4]);
});

test('today may be run, and is still owed tomorrow', async () => {
  const today = UTC_DAYS.containing(Date.now());
  const sandbox = await afterRunning({ start_date: today }, today);
  expect(await sandbox.receipt('j', today)).toMatchObject({
    status: 'succeeded',
    note: expect.stringContaining('still owed'),
  });
  expect(await sandbox.select('j', CATCHUP, Date.parse(addDays(today, 1)))).toEqual([today]);
});

test.each([
  [{ kind: 'daily', date: '2024-02-30' }, /not a date/],
  [{ kind: 'daily', date: '2999-01-01' }, /in the future/],
  [{ kind: 'daily', date: '2024-02-29' }, /before the start_date/],
  [{ kind: 'backfill', from: D2, to: D1 }, /earlier date first/],
])('%j is wrong usage', (selection, message) =>
  expect(new Sandbox().job('j').select('j', selection)).rejects.toThrow(message),
);

test('a range past the limit is refused by name', async () => {
  const sandbox = new Sandbox().job('j', { start_date: undefined });
  await expect(sandbox.select('j', { kind: 'backfill', from: '1024-03-01', to: D1 })).rejects.toThrow(
    '20000 dates, the limit',
  );
});

test('changed input is stale; input that was only touched or archived is not', async () => {
  const sandbox = await afterRunning({ end_date: D3 }, D1, D2, D3);
  utimesSync(sandbox.path(`data/${D1}.csv`), 1, 1);
  sandbox.write({ [`data/${D2}.csv`]: 'id,qty\n2,6\n' }).remove(`data/${D3}.csv`);
  expect([await sandbox.select('j', CATCHUP), await sandbox.select('j', STALE)]).toEqual([[], [D2]]);
  const context = await sandbox.context();
  expect((await calendarOf(context, await context.project.job('j'))).map(({ status }) => status)).toEqual([
    'succeeded',
    'stale',
    'succeeded',
  ]);
});

test('changed SQL makes dates stale; a changed schedule does not', async () => {
  const sandbox = await afterRunning({ end_date: D1 }, D1);
  expect(await sandbox.job('j', { end_date: D1, schedule: '0 3 * * *' }).select('j', STALE)).toEqual([]);
  expect(await sandbox.job('j', { end_date: D1, output: { sql: 'select id from rows' } }).select('j', STALE)).toEqual([
    D1,
  ]);
});

test('a date is done only for its targets: a new output owes it again, and a removed one does not', async () => {
  const withOutputs = (...names) => ({
    end_date: D1,
    outputs: Object.fromEntries(names.map((name) => [name, { path: `out/${name}` }])),
  });
  const sandbox = await afterRunning(withOutputs('a', 'b'), D1);
  expect(await sandbox.job('j', withOutputs('a')).select('j', CATCHUP)).toEqual([]);
  expect(await sandbox.job('j', withOutputs('a', 'c')).select('j', CATCHUP)).toEqual([D1]);
});

test('a date that is owed is also run, whatever other outputs it has had', async () => {
  const withOutputs = (...names) => ({
    outputs: Object.fromEntries(names.map((name) => [name, { path: `out/${name}` }])),
  });
  const sandbox = await afterRunning(withOutputs('a', 'b'), D1);
  sandbox.remove('data');
  await sandbox.job('j', withOutputs('a', 'c')).run('j');
  sandbox.job('j', withOutputs('a')).write(input(D1));
  expect(await sandbox.load({ ...(await sandbox.task('j')), ifOwed: true })).toMatchObject({ next: 'transform' });
});

test('a mark outlasts a run to a scratch target', async () => {
  const sandbox = new Sandbox().job('j', { end_date: D1, params: { to: 'real' }, output: { path: 'out/{to}' } });
  const { project, ledger } = await sandbox.write(input(D1)).context();
  await ledger.dates.mark(await project.job('j'), [D1], 'skipped');
  await sandbox.run('j', D1, { to: 'scratch' });
  expect(await sandbox.select('j', CATCHUP)).toEqual([]);
});

test('a run to a scratch target leaves the real one as it was', async () => {
  const sandbox = await afterRunning({ end_date: D2, params: { to: 'real' }, output: { path: 'out/{to}' } }, D1);
  await sandbox.write(input(D2)).run('j', D2, { to: 'scratch' });
  await sandbox.run('j', D1, { to: 'scratch' });
  expect(await sandbox.select('j', CATCHUP)).toEqual([D2]);
});

test('a tick tries a failed date again only when its job or input has changed', async () => {
  const sandbox = new Sandbox().job('j', { end_date: D1, source: { columns: { id: 'integer' } } });
  const tick = () => sandbox.select('j', { kind: 'catchup', changedOnly: true });
  await sandbox.run('j');
  expect(await tick()).toEqual([]);
  sandbox.write({ [`data/${D1}.csv`]: 'id\nx\n' });
  expect(await tick()).toEqual([D1]);
  await sandbox.run('j');
  expect(await tick()).toEqual([]);
  sandbox.job('j', { end_date: D1 });
  expect(await tick()).toEqual([D1]);
});

test('a date of a sequential job needs the one before, and makes the later ones stale', async () => {
  const sandbox = await afterRunning({ end_date: D3, sequential: true }, D1);
  sandbox.write(input(D1, D2, D3));
  expect((await sandbox.run('j', D3)).error).toContain(`${D2} has not succeeded`);
  for (const date of [D2, D3, D1]) expect((await sandbox.run('j', date)).status).toBe('succeeded');
  expect(await sandbox.select('j', STALE)).toEqual([D2, D3]);
});
