import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { eventually } from '../support/processes';
import { DAY, ProjectFolder } from '../support/project';

const twoTables = () =>
  new ProjectFolder()
    .job('app', {
      for_each: ['a', 'b'],
      end_date: DAY,
      deadline: '2h',
      source: { path: 'data/{each}/{date}.csv' },
      output: { path: 'out/{each}' },
    })
    .job('all', { end_date: DAY, source: { path: undefined, job: 'app_a' } })
    .write({ [`data/a/${DAY}.csv`]: 'id\n1\n' });

test('a whole project is caught up in dependency order, past a job that fails, and status says what is late', async () => {
  const project = twoTables();
  expect((await project.json('status --check', 1)).jobs.map(({ late }) => late)).toEqual([undefined, 1, 1]);
  const { jobs } = await project.json('catchup', 1);
  expect(jobs.map(({ job, dates }) => [job, dates[0].status])).toEqual([
    ['app_a', 'succeeded'],
    ['all', 'succeeded'],
    ['app_b', 'failed'],
  ]);
  expect((await project.json('status app --check', 1)).jobs.map(({ late }) => late)).toEqual([undefined, [DAY]]);
  await project.exits(0, 'status app_a all --check');
  project.remove(`out/a/processing_date=${DAY}`);
  expect((await project.json('verify', 1)).jobs.map(({ differences }) => differences.length > 0)).toEqual([
    true,
    false,
    false,
  ]);
});

test('after Ctrl-C on a group, one of its jobs goes on with its open run', async () => {
  const command = ['sh', '-c', 'touch began-{each}; until [ -e go ]; do sleep 0.1; done; echo id; echo 1'];
  const project = new ProjectFolder().job('app', {
    for_each: ['a', 'b'],
    source: { path: undefined, command, format: 'csv' },
    output: { path: 'out/{each}' },
  });
  const running = project.start(`run app --date ${DAY}`);
  await eventually(() => project.exists('began-a') && project.exists('began-b'));
  running.signal('SIGINT');
  expect((await running.ended).code).toBe(130);
  project.write({ go: '' });
  expect((await project.exits(0, `run app_a --date ${DAY}`)).stderr).toMatch('already open');
  expect((await project.json(`run app --date ${DAY}`)).jobs.map(({ dates }) => dates[0].status)).toEqual([
    'succeeded',
    'succeeded',
  ]);
});

test('the typed client runs, verifies and shows a group', () => {
  const project = twoTables().write({ [`data/b/${DAY}.csv`]: 'id\n2\n3\n' });
  const program = `const { Daybook } = require(${JSON.stringify(join(__dirname, '../../dist/scripts/exports.js'))});
    Daybook.open().then(async (daybook) => {
      const reports = [await daybook.run(['app'], { date: '${DAY}' }), await daybook.verify(), await daybook.status(['app_*'])];
      await daybook.close();
      console.log(JSON.stringify(reports));
    });`;
  const [ran, verified, status] = JSON.parse(
    execFileSync(process.execPath, ['-e', program], { cwd: project.dir, encoding: 'utf8' }),
  );
  expect(ran).toMatchObject({
    ok: true,
    jobs: [
      { job: 'app_a', dates: [{ read: 1 }] },
      { job: 'app_b', dates: [{ read: 2 }] },
    ],
  });
  expect(verified).toMatchObject({ ok: true, jobs: [{ checked: 1 }, { job: 'all', checked: 0 }, { checked: 1 }] });
  expect(status.jobs.map(({ dates }) => dates[0].status)).toEqual(['succeeded', 'succeeded']);
});
