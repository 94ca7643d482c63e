import { cpSync, readdirSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { startTemporal } from '../servers/temporal';
import { eventually, isRunning } from '../support/processes';
import { DAY, ProjectFolder } from '../support/project';

const RUN = `run j --date ${DAY}`;

function projectIn(name) {
  const project = new ProjectFolder();
  project.dir = join(project.dir, name);
  return project;
}

const scheduled = () =>
  projectIn('shop')
    .job('j', { schedule: '0 0 1 1 fri-sun', end_date: DAY })
    .write({ [`data/${DAY}.csv`]: 'id\n1\n' });

function copyOf(original) {
  const copy = projectIn('copy');
  cpSync(original.dir, copy.dir, { recursive: true, verbatimSymlinks: true });
  return copy;
}

const schedulesOf = async (project) =>
  JSON.stringify(await project.json('schedule list')).match(/fri-sun/g)?.length ?? 0;

test('a copy of a running project has its own server, and none of its schedules', async () => {
  const original = scheduled();
  const up = original.start('up --port 0');
  await eventually(() => up.seen.stdout);
  const { pid } = JSON.parse(original.read('.daybook/temporal/server.json'));
  const copy = copyOf(original);
  await copy.exits(0, RUN);
  expect([copy.exists('out/j'), original.exists('out'), isRunning(pid)]).toEqual([true, false, true]);
  expect([await schedulesOf(original), await schedulesOf(copy)]).toEqual([1, 0]);
});

test('a renamed project keeps what its server holds, and a copy made at rest does not', async () => {
  const project = scheduled();
  await project.exits(0, 'schedule sync');
  const copy = copyOf(project);
  renameSync(project.dir, `${project.dir}-renamed`);
  project.dir += '-renamed';
  expect([await schedulesOf(project), await schedulesOf(copy)]).toEqual([1, 0]);
});

test('a copy leaves the schedules of the original alone on a cluster', async () => {
  const cluster = await startTemporal();
  try {
    const original = scheduled().write({ 'daybook.yaml': { temporal: cluster.settings } });
    await original.exits(0, 'schedule sync');
    const copy = copyOf(original).job('j');
    await copy.exits(0, 'schedule sync');
    expect([await schedulesOf(original), await schedulesOf(copy)]).toEqual([1, 0]);
  } finally {
    await cluster.stop();
  }
});

test('a project works under any path, and keeps everything inside it', async () => {
  const name = `é 日 #1? 5% %41 'a' "b" [x] * {c,d} (e) $f/id=7`;
  const outputs = {
    rows: { path: 'out/rows' },
    text: { path: 'out/text', format: 'csv' },
    lines: { path: 'out/lines', format: 'jsonl', mode: 'merge', key: ['id'] },
    lake: { path: 'out/lake', format: 'iceberg', mode: 'merge', key: ['id'] },
  };
  const project = projectIn(name)
    .job('j', { source: { path: 'data/{date}*.csv', transform: 't.ts' }, outputs, models: 'total' })
    .write({
      [`data/${DAY}-a.csv`]: 'id\n1\n2\n',
      'jobs/t.ts': 'export default (row) => row',
      'seeds/more.csv': 'id\n4\n',
      'extra.csv': 'id\n8\n',
      'models/sources.yml': {
        sources: [{ name: 'files', tables: [{ name: 'extra', meta: { external_location: 'extra.csv' } }] }],
      },
      'models/total.sql': `select sum(id)::int as id from (select id from {{ source('j', 'rows') }}
        union all from {{ ref('more') }} union all from {{ source('files', 'extra') }})`,
    });
  await project.exits(0, 'models build --select more');
  for (const _ of [1, 2]) await project.exits(0, RUN);
  const sums = ['j.rows', 'j.text', 'j.lines', 'j.lake', 'total'].map(
    (table, n) => `(select sum(id)::int from ${table}) as t${n}`,
  );
  expect(await project.query(`select ${sums.join(', ')}`)).toEqual([[3, 3, 3, 3, 15]]);
  expect(project.exists('.daybook/temporal/temporal.db')).toBe(true);
  expect(readdirSync(dirname(dirname(project.dir)))).toEqual([dirname(name)]);
});
