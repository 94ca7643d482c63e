import { get } from 'node:http';
import { Client, Connection } from '@temporalio/client';
import { addDays } from '../../lib/core/calendar';
import { openRuns } from '../../workers/open-workflows';
import { until } from '../servers/process';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';
import { startHook } from './hook';

const daysAgo = (days) => addDays(new Date().toISOString().slice(0, 10), -days);
const files = (...dates) => Object.fromEntries(dates.map((date) => [`data/${date}.csv`, 'id\n1\n']));

async function startService(project, command) {
  const service = project.start(`${command} --json --port 0`);
  await until('it is up', () => service.seen.stdout.endsWith('}\n'));
  const lines = () => service.seen.stderr.split('\n').filter((line) => line.endsWith('}'));
  const logs = () => lines().map((line) => JSON.parse(line));
  const logged = (text) => until(text, () => logs().some(({ message }) => message.includes(text)));
  return { ...service, ...JSON.parse(service.seen.stdout), logs, logged };
}

test('a real schedule fires, its dates land, and up shows it', async () => {
  const hook = await startHook();
  const dates = [3, 2, 1].map(daysAgo);
  const project = new Sandbox().write(files(...dates, daysAgo(0)));
  project.job('j', { start_date: dates[0], sequential: true, schedule: '* * * * *' });
  const up = await startService(project, 'up');
  const page = async (path) => (await fetch(up.url + path)).text();

  project.write({ '.env': `ALERT_URL=${hook.url}`, 'daybook.yaml': `alerts: [{ webhook: "\${ALERT_URL}" }]` });
  await up.logged('settings have changed');
  project.job('broken', { schedule: '0 0 29 2 *' });
  await until('its schedule', () => up.logs().some(({ job }) => job === 'broken'));
  project.write({ 'jobs/broken.yaml': 'schedule: "0 0 29 2 *"\nsurces: {}' });
  await project.exits(0, 'schedule trigger broken');
  await until('an alert', () => hook.bodies.length > 0);
  expect(hook.bodies).toMatchObject([
    { type: 'RUN_FAILED', job: 'broken', message: expect.stringContaining('surces') },
  ]);

  const landed = () => up.logs().filter(({ status }) => status === 'succeeded');
  await until('three dates', () => landed().length >= 3);
  const workflow_id = expect.stringMatching(/^j\/scheduled-catchup\//);
  expect(landed().slice(0, 3)).toMatchObject(dates.map((date) => ({ job: 'j', date, workflow_id })));
  expect(await project.rows('j', 'select processing_date from published order by 1 limit 3')).toEqual(
    dates.map((date) => [date]),
  );

  expect(await page('/health')).toBe('{"status":"ok"}');
  expect(await page('/metrics')).toMatch(/^daybook_dates_total\{job_name="j",status="succeeded"\} [34]$/m);
  expect(await page('/')).toContain(dates[2]);
  const rebound = await new Promise((resolve) => get(up.url, { headers: { host: 'other.example' } }, resolve));
  expect(rebound.resume().statusCode).toBe(403);

  project.write({ 'daybook.yaml': { state: 'other.db' } });
  await up.logged('needs a restart');
  up.signal('SIGTERM');
  expect((await up.ended).code).toBe(0);
});

test('the ticks of a long downtime do each date once, though one date waits for its input', async () => {
  const dates = [6, 5, 4, 3, 2, 1].map(daysAgo);
  const project = new Sandbox().write(files(...dates.slice(1), daysAgo(0)));
  const source = { if_missing: 'wait', columns: { id: 'integer' } };
  project.job('j', { start_date: dates[0], source, schedule: '0 0 * * *' });
  const up = await startService(project, 'up');
  const client = new Client({ connection: await Connection.connect({ address: up.address }) });
  await client.schedule.getHandle('j/schedule').backfill({ start: new Date(`${dates[2]}T12:00Z`), end: new Date() });

  const landed = () =>
    up
      .logs()
      .filter(({ status }) => status === 'succeeded')
      .map(({ date }) => date);
  await until('the dates that have input', () => landed().length >= 5);
  const runs = await openRuns({ client, prefix: '' }, 'j');
  expect(runs.map(({ workflowId }) => workflowId)).toContain('j/scheduled-catchup');
  project.write(files(dates[0]));
  await until('the date that waited', () => landed().includes(dates[0]));
  expect(landed().sort().slice(0, 6)).toEqual(dates);
  await client.connection.close();

  await project.exits(0, 'schedule pause');
  expect(await project.json('schedule list')).toMatchObject([{ job: 'j', paused: true, next: [] }]);
  up.signal('SIGINT');
  await up.ended;
});

test('a worker finishes its running step on SIGTERM', async () => {
  const wait = `const { existsSync: has, writeFileSync } = require('fs'); writeFileSync('began', '');
    setInterval(() => has('go') && process.stdout.write('{"id":1}', () => process.exit()), 50);`;
  const project = new Sandbox().write({ 'wait.js': wait });
  project.job('j', { source: { path: undefined, command: [process.execPath, 'wait.js'] } });
  const worker = await startService(project, 'worker');
  await project.exits(0, `run j --date ${DAY} --detach`);
  await until('the step', () => project.exists('began'));
  worker.signal('SIGTERM');
  await worker.logged('Stopping');
  expect((await fetch(`${worker.url}/health`)).status).toBe(503);
  project.write({ go: '' });
  expect((await worker.ended).code).toBe(0);
  const held = await (await project.context()).ledger.claims.on({ job: 'j', date: DAY });
  expect(held.draft.receipt.sources.rows.read).toBe(1);
});

test('up tells of a stuck step and stays healthy, and its replay workflow outlives cancel and termination', async () => {
  const command = [process.execPath, '-e', 'setTimeout(() => {}, 60_000)'];
  const project = new Sandbox().job('j', { timeout: '30s', source: { path: undefined, command } });
  const up = await startService(project, 'up');
  const client = new Client({ connection: await Connection.connect({ address: up.address }) });
  const replay = client.workflow.getHandle('j/replay');
  const { runId } = await replay.describe();
  await replay.signal('retry', { date: DAY });

  await up.logged('may be stuck');
  const stuck = [{ job: 'j', date: DAY, step: 'load' }];
  const health = await fetch(`${up.url}/health`);
  expect([health.status, await health.json()]).toMatchObject([200, { status: 'ok', stuck }]);
  expect(await project.json('status')).toMatchObject({ jobs: [{ job: 'j', running: 1 }], stuck });
  expect((await project.exits(0, `status j --to ${DAY}`)).stdout).toContain(`j ${DAY} may be stuck: its load step`);

  expect(await project.json('cancel j')).toEqual({ job: 'j', workflows: ['j/replay/j'] });
  expect(await replay.describe()).toMatchObject({ runId, status: { name: 'RUNNING' } });
  await until('no stuck step', async () => (await (await fetch(`${up.url}/health`)).text()) === '{"status":"ok"}');
  await replay.terminate();
  await until('a new replay workflow', async () => (await replay.describe()).status.name === 'RUNNING');
  await client.connection.close();
  up.signal('SIGTERM');
  await up.ended;
});

test('a run ends though its alert target is down, and the next run delivers the alert', async () => {
  const hook = await startHook(404);
  const project = new Sandbox().job('j').write({ 'daybook.yaml': { alerts: [{ webhook: hook.url }] } });
  const { stderr } = await project.exits(1, `run j --date ${DAY}`);
  expect(stderr).toContain('answered 404');
  await project.write(files(DAY)).exits(0, `run j --date ${DAY}`);
  expect(hook.bodies).toMatchObject([{ type: 'DATE_FAILED', severity: 'ERROR', job: 'j', date: DAY }]);
});

test('a real schedule fires for an hourly job, and its hour lands', async () => {
  const source = { path: 'in.csv' };
  const output = { sql: 'select id, $start as since, $end as until from rows' };
  const project = new Sandbox().write({ 'in.csv': 'id\n1\n' });
  project.job('h', { start_date: undefined, period: 'hour', schedule: '* * * * *', source, output });
  const started = Date.now();
  const up = await startService(project, 'up');
  await until('an hour', () => up.logs().some(({ status }) => status === 'succeeded'));
  up.signal('SIGTERM');
  await up.ended;
  const { date, start } = (await project.json('status h')).dates.find(({ status }) => status === 'succeeded');
  const ended = Date.parse(start) + 3_600_000;
  expect([date, ended > started - 3_600_000, ended <= Date.now()]).toEqual([start.slice(0, 10), true, true]);
  const sql = 'select epoch_ms(processing_hour), epoch_ms(since), epoch_ms(until) from published order by 1 limit 1';
  expect(await project.rows('h', sql)).toEqual([[Date.parse(start), Date.parse(start), ended]]);
});
