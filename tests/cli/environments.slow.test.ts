import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Daybook } from '../../workers/client/daybook';
import { until } from '../servers/process';
import { BIN, DAY, ProjectFolder } from '../support/project';

const MANUAL = readFileSync(join(__dirname, '../../docs/environments.md'), 'utf8');
const ADOPTION = /^ {3}```yaml\n(.*?) {3}```/ms.exec(MANUAL)[1].replace(/^ {3}/gm, '');

const shop = (job = {}) =>
  new ProjectFolder()
    .job('j', { end_date: DAY, source: { columns: { id: 'integer' } }, ...job })
    .write({ [`data/${DAY}.csv`]: 'id\n1\nx\n' });

test("the manual's steps turn a project into prod with its history whole, and dev starts empty", async () => {
  const project = shop({ schedule: '0 0 29 2 *', tracker: { file: 'last.txt' }, dlq: { path: 'dead' } });
  for (const command of ['catchup j', 'schedule sync', 'schedule pause j']) await project.exits(0, command);
  const history = (flag = '') =>
    Promise.all(['status j', 'dlq list j', 'schedule list'].map((command) => project.json(command + flag)));
  const before = await history();
  expect(before).toMatchObject([{ dates: [{ status: 'succeeded' }] }, [{ raw: 'x' }], [{ job: 'j', paused: true }]]);

  project.write({ 'daybook.yaml': ADOPTION });
  expect((await project.exits(0, '--env prod validate')).stderr).toBe('Environment: prod\n');
  expect(await history(' --env prod')).toEqual(before);
  expect((await project.json('catchup j --stale --env prod')).dates).toEqual([]);
  expect([await project.json('dlq list j'), await project.json('schedule list')]).toEqual([[], []]);

  const prod = await Daybook.open({ project: project.dir, env: 'prod' });
  const dates = await prod.status('j').finally(() => prod.close());
  expect([prod.env, dates]).toMatchObject(['prod', [{ date: DAY, status: 'succeeded' }]]);

  const up = project.start('up --json --port 0 --env prod');
  await until('it is up', () => up.seen.stdout.endsWith('}\n'));
  const { env, url } = JSON.parse(up.seen.stdout);
  const page = await (await fetch(url)).text();
  expect([env, page]).toEqual(['prod', expect.stringContaining('(prod)')]);
  expect(page).toContain('daybook <span>--env</span> <span>prod</span> <span>dlq</span>');

  // Beside prod's `up`, and through the Spark layout's script.
  const script = [join(BIN, '../run-job.js'), '--job-name', 'j', '--execution-mode', 'catchup', '--env', 'dev'];
  execFileSync(process.execPath, script, {
    cwd: project.dir,
    env: { ...process.env, DAYBOOK_ENV: 'prod' },
    stdio: 'pipe',
  });
  expect([project.read('env/dev/last.txt').trim(), project.exists('env/dev/dead')]).toEqual([DAY, true]);
  expect(await project.json('status j --env prod')).toEqual(before[0]);
  up.signal('SIGTERM');
  expect((await up.ended).code).toBe(0);
});
