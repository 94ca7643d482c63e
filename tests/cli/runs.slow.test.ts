import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { addDays, datesFrom } from '../../lib/core/calendar';
import { FEWEST_INLINE_DATES } from '../../lib/pipeline/inline';
import { freePort, LOOPBACK } from '../../workers/server/ports';
import { until } from '../servers/process';
import { DAY, ProjectFolder } from '../support/project';
import { temporalCli } from '../support/temporal-cli';

const daysOf = (count) => datesFrom(DAY, addDays(DAY, count - 1));
const backfill = (dates, more = '') => `backfill j --from ${dates[0]} --to ${dates.at(-1)} --json${more}`;
const statuses = ({ dates }) => dates.map(({ status }) => status);

/** The source is a program that notes each date that it is asked for, and stands still at `gate` until the file "go" exists. */
const PULL = `
  const fs = require('fs');
  const [date, gate] = process.argv.slice(2);
  fs.appendFileSync('asked', date + '\\n');
  const answer = () => (date >= gate && !fs.existsSync('go') ? setTimeout(answer, 20) : console.log(JSON.stringify({ day: date, who: process.env.WHO })));
  answer();`;

function gatedProject(gate, job = {}) {
  const source = {
    path: undefined,
    command: [process.execPath, 'pull.js', '{date}', gate],
    columns: { day: 'date', who: 'string' },
  };
  const project = new ProjectFolder()
    .job('j', { concurrency: 1, source, ...job })
    .write({ 'pull.js': PULL, asked: '' });
  const asked = () => project.read('asked').split('\n').filter(Boolean);
  return {
    project,
    asked,
    atGate: () => until('the gate', () => asked().includes(gate)),
    open: () => project.write({ go: '' }),
  };
}

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

test('after kill -9 of command, worker and server, the same command finishes and redoes no finished date', async () => {
  const dates = daysOf(5);
  const { project, asked, atGate, open } = gatedProject(dates[3]);
  const first = project.start(backfill(dates));
  await atGate();
  first.crash();
  await first.ended;
  open();
  const { stdout, stderr } = await project.exits(0, backfill(dates));
  expect([statuses(JSON.parse(stdout)), stderr]).toEqual([
    dates.map(() => 'succeeded'),
    expect.stringContaining('going on with it'),
  ]);
  expect(asked()).toEqual([...dates.slice(0, 4), ...dates.slice(3)]);
  expect((await project.query('select day from j.copy order by 1')).flat()).toEqual(dates);
});

test('after kill -9 in an inline date, the same command finishes and redoes no finished date', async () => {
  const dates = daysOf(FEWEST_INLINE_DATES);
  // With such a concurrency every date counts as short, however busy the machine is.
  const { project, asked, atGate, open } = gatedProject(dates[10], { sequential: true, concurrency: 200 });
  const first = project.start(backfill(dates));
  await atGate();
  const id = `j/backfill/${dates[0]}..${dates.at(-1)}`;
  const { pendingActivities } = await temporalCli(project, 'workflow', 'describe', '--workflow-id', id);
  expect(pendingActivities).toMatchObject([{ activityType: { name: 'inlineDate' } }]);
  first.crash();
  await first.ended;
  open();
  const result = JSON.parse((await project.exits(0, backfill(dates))).stdout);
  expect(result.dates[10]).toMatchObject({ status: 'succeeded', workflow_id: `${id}/${dates[10]}` });
  expect(asked()).toEqual([...dates.slice(0, 11), ...dates.slice(10)]);
  expect((await project.query('select day from j.copy order by 1')).flat()).toEqual(dates);
});

test('Ctrl-C says how to go on and stops the server; an edited job then starts anew', async () => {
  const dates = daysOf(2);
  const { project, atGate, open } = gatedProject(dates[1]);
  const first = project.start(backfill(dates));
  await atGate();
  const { pid } = JSON.parse(project.read('.daybook/temporal/server.json'));
  first.signal('SIGINT');
  expect(await first.ended).toMatchObject({ code: 130, stderr: expect.stringContaining('give the same command') });
  await until('the server to stop', () => !isRunning(pid));

  open();
  project.write({
    'jobs/j.yaml': {
      ...JSON.parse(project.read('jobs/j.yaml')),
      outputs: { copy: { path: 'out/j', sql: 'select day, 2 as version from rows' } },
    },
  });
  expect((await project.exits(0, backfill(dates))).stderr).toContain('cancelling that run');
  expect(await project.query('select version from j.copy')).toEqual([[2], [2]]);
});

test('a run can be paused, resumed and cancelled, and outlives its server', async () => {
  const dates = daysOf(3);
  const { project, asked, atGate, open } = gatedProject(dates[0]);
  const run = project.start(backfill(dates));
  await atGate();
  const id = `j/backfill/${dates[0]}..${dates[2]}`;
  expect(await project.json('pause j')).toEqual({ job: 'j', workflows: [id] });
  open();
  await until('the pause', () => run.seen.stderr.includes('1/3 dates, paused'));
  expect(asked()).toEqual([dates[0]]);

  project.remove('go');
  const serverPid = () => JSON.parse(project.read('.daybook/temporal/server.json')).pid;
  const killed = serverPid();
  process.kill(killed, 'SIGKILL');
  await until('a new server', () => serverPid() !== killed);
  await project.json('resume j');
  await until('the second date', () => asked().includes(dates[1]));
  await project.json('cancel j');
  expect(await run.ended).toMatchObject({ code: 1, stderr: expect.stringContaining('cancelled') });
  expect(statuses(await project.json(`status j --to ${dates[0]}`))).toEqual(['succeeded']);
  expect(asked()).not.toContain(dates[2]);
});

test('a server that died waits for its own port, which a running command is still calling', async () => {
  const { project, atGate, open } = gatedProject(DAY);
  const run = project.start(backfill([DAY]));
  await atGate();
  const { pid, port } = JSON.parse(project.read('.daybook/temporal/server.json'));
  run.signal('SIGSTOP');
  process.kill(pid, 'SIGKILL');
  await until('the port to be free', async () => (await freePort(port)) === port);
  const otherProgram = createServer((socket) => socket.resetAndDestroy()).listen(port, LOOPBACK);
  await once(otherProgram, 'listening');
  run.signal('SIGCONT');
  const later = project.start(backfill(daysOf(2)));
  try {
    for (const { seen } of [run, later])
      await until('a notice', () => seen.stderr.includes(`once port ${port} is free`));
  } finally {
    otherProgram.close();
  }
  open();
  for (const { ended } of [run, later]) expect(await ended).toMatchObject({ code: 0 });
  expect((await project.query('select day from j.copy order by 1')).flat()).toEqual(daysOf(2));
});

test('two commands that start at once share a server, and each keeps its own variables', async () => {
  const dates = daysOf(6);
  const { project, open } = gatedProject(DAY, { concurrency: 3 });
  open();
  await Promise.all([
    project.exits(0, backfill(dates.slice(0, 4)), { WHO: 'a' }),
    project.exits(0, backfill(dates.slice(3)), { WHO: 'b' }),
  ]);
  expect((await project.query('select who from j.copy order by day')).join('')).toMatch(/^aaa[ab]bb$/);
  expect(project.exists('.daybook/temporal/server.json')).toBe(false);
});

test('a failed date stops only its dependants, and exits 1 with the cause', async () => {
  const dates = daysOf(3);
  const project = new ProjectFolder()
    .job('j', { end_date: dates[2] })
    .job('k', { end_date: dates[2], sequential: true, source: { path: undefined, job: 'j' } })
    .write({ [`data/${dates[0]}.csv`]: 'id\n1\n', [`data/${dates[2]}.csv`]: 'id\n3\n' });
  const result = await project.json('catchup k', 1);
  expect(statuses(result)).toEqual(['succeeded', 'failed', 'missing']);
  expect(result.dates[1].error).toMatch(new RegExp(`depends on j.*data/${dates[1]}.csv`));
  const { stdout } = await project.exits(1, 'catchup j');
  expect(stdout).toMatch(new RegExp(`${dates[1]} +failed\n${dates[2]} +succeeded +1 +1 +0 +0 +1\n`));
});

test('a long run continues as new, and a detached one is run by "up"', async () => {
  const dates = daysOf(350);
  const project = new ProjectFolder().job('j', { concurrency: 1, source: { if_missing: 'empty' } });
  await project.exits(2, backfill(dates, ' --detach'));
  const up = project.start('up');
  await until('up', () => up.seen.stdout.includes('Web UI'));
  const { workflow_id: id } = await project.json(backfill(dates, ' --detach'));
  const result = await temporalCli(project, 'workflow', 'result', '--workflow-id', id);
  expect(result).toMatchObject({ status: 'COMPLETED', result: { dates } });
  const { events } = await temporalCli(project, 'workflow', 'show', '--workflow-id', id);
  expect(events[0].workflowExecutionStartedEventAttributes.continuedExecutionRunId).toBeTruthy();
  expect((await project.json('status')).jobs).toMatchObject([{ succeeded: 350 }]);
}, 600_000);

test('commands that only read start nothing and leave nothing', async () => {
  const project = new ProjectFolder().job('j').write({ [`data/${DAY}.csv`]: 'id\n9007199254740993\n' });
  const [preview] = await Promise.all(
    [`preview j --date ${DAY}`, 'status', 'dlq list', 'catchup j --dry-run'].map((command) => project.json(command)),
  );
  expect(preview.outputs.copy.rows).toEqual([{ id: '9007199254740993', processing_date: DAY }]);
  expect(readdirSync(project.dir).sort()).toEqual(['data', 'jobs']);
});
