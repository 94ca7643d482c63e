import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readableJobs } from '../../lib/project/job-links';
import { Project } from '../../lib/project/project';
import { Schedules } from '../../workers/schedules';
import { connectTemporal } from '../../workers/temporal';
import { until } from '../servers/process';
import { Sandbox } from '../support/sandbox';

// Not a scratch folder: those are removed first, and the server can be stopped only while its folder exists.
const home = mkdtempSync(join(tmpdir(), 'daybook-test-'));
let temporal;
let projects = 0;

beforeAll(async () => {
  temporal = await connectTemporal({ project: new Project(home), log: () => {} });
});
afterAll(async () => {
  await temporal?.close();
  rmSync(home, { recursive: true });
});

/** One of several projects on a cluster. */
async function onCluster(jobs) {
  const folder = new Sandbox();
  for (const [name, job] of Object.entries(jobs)) folder.job(name, job);
  const context = await folder.context();
  const schedules = new Schedules(context, { ...temporal, prefix: `p${++projects}/` });
  const sync = async (options) =>
    (await schedules.sync(readableJobs(context.project), options)).map(({ job, change }) => `${job} ${change}`);
  return { folder, schedules, sync };
}

test('sync creates a schedule once, and a dry run creates none', async () => {
  const { schedules, sync } = await onCluster({ a: { schedule: '30 2 * * *', timezone: 'Asia/Tokyo' }, b: {} });
  expect(await sync({ dryRun: true })).toEqual(['a created']);
  expect(await schedules.list()).toEqual([]);
  expect(await sync()).toEqual(['a created']);
  expect(await sync()).toEqual(['a unchanged']);
  const next = Array(3).fill(expect.stringContaining('T17:30:00'));
  expect(await schedules.list()).toMatchObject([{ job: 'a', schedule: '30 2 * * *', paused: false, next }]);
});

test('a pause survives an edit', async () => {
  const { folder, schedules, sync } = await onCluster({ a: { schedule: '30 2 * * *' } });
  await sync();
  await schedules.handle('a').pause();
  folder.job('a', { schedule: '0 4 * * *' });
  expect(await sync()).toEqual(['a updated']);
  expect(await schedules.list()).toMatchObject([{ schedule: '0 4 * * *', paused: true }]);
});

test("a removed job loses its schedule, a broken one keeps it, and another project's is left alone", async () => {
  const job = { schedule: '@daily' };
  const [ours, theirs] = [await onCluster({ broken: job, gone: job, plain: job }), await onCluster({ gone: job })];
  for (const { sync } of [theirs, ours]) await sync();
  ours.folder.write({ 'jobs/broken.yaml': 'sources: [' }).job('plain').remove('jobs/gone.yaml');
  await until('Temporal lists them', async () => (await ours.schedules.list()).length === 3);
  expect(await ours.sync()).toEqual(['broken kept', 'gone removed', 'plain removed']);
  expect(await ours.sync()).toEqual(['broken kept']);
  expect(await theirs.sync()).toEqual(['gone unchanged']);
});

describe("by Temporal's own reckoning", () => {
  const year = new Date().getUTCFullYear() + 1;

  async function timesIn(month, job) {
    const { schedules, sync } = await onCluster({ a: job });
    await sync();
    const { startTime } = await temporal.client.workflowService.listScheduleMatchingTimes({
      namespace: 'default',
      scheduleId: schedules.handle('a').scheduleId,
      startTime: { seconds: Date.UTC(year, month - 1) / 1000 },
      endTime: { seconds: Date.UTC(year, month) / 1000 },
    });
    return startTime.map(({ seconds }) => new Date(Number(seconds) * 1000));
  }

  test.each([
    ['30 2 * * *', 'America/New_York', 3, 31],
    ['30 2 * * *', 'Europe/Paris', 3, 31],
    ['0 0 * * *', 'America/Santiago', 9, 30],
  ])('"%s" in %s fires on each day of the month that loses an hour', async (schedule, timezone, month, days) => {
    expect(await timesIn(month, { schedule, timezone })).toHaveLength(days);
  });

  test('a day and a weekday mean either, as in cron', async () => {
    const days = Array.from({ length: 30 }, (_, day) => new Date(Date.UTC(year, 5, day + 1, 6)));
    const either = days.filter((day) => day.getUTCDate() === 15 || day.getUTCDay() === 0);
    expect(await timesIn(6, { schedule: '0 6 15 * 7' })).toEqual(either);
  });
});
