import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { bigquery } from '../../lib/connectors/bigquery';
import { BigqueryApi } from '../../lib/connectors/bigquery/api';
import { startHook } from '../operations/hook';
import { describeWithBigquery, startBigquery } from '../servers/bigquery';
import { provisionMariadb, startMariadb } from '../servers/mariadb';
import { provisionPostgres, startPostgres } from '../servers/postgres';
import { describeWith } from '../servers/provision';
import { DAY, ProjectFolder } from '../support/project';
import { Sandbox } from '../support/sandbox';

const INPUT = { [`data/${DAY}.csv`]: 'id\n1\n' };
const WHO = "o'; drop";

let server;
afterEach(async () => {
  await server?.stop();
  server = undefined;
});

const withSql = (connection, ...statements) =>
  new Sandbox()
    .job('j', { params: { who: WHO }, after: statements.map((sql) => ({ connection: 'db', sql })) })
    .write({ ...INPUT, 'daybook.yaml': { connections: { db: connection } } });

describe.each([
  ['MariaDB', 'mysql', provisionMariadb, startMariadb, 'begin insert into notes values (d, w); select 1; end'],
  ['PostgreSQL', 'postgres', provisionPostgres, startPostgres, 'language sql as $$ insert into notes values (d, w) $$'],
])('an sql step', (name, type, provision, start, body) => {
  describeWith(name, provision)(`on ${name}`, () => {
    test('is committed with its values bound, and its failure is explained', async () => {
      server = await start();
      await server.sql('create table notes (day date, who text)');
      await server.sql(`create procedure note(d date, w text) ${body}`);
      const box = withSql({ type, url: server.url }, 'call note($date, concat($who));', 'delete from nowhere');
      expect((await box.run('j')).after.error).toMatch(/^after step 2 \(sql on db\) failed: .*nowhere/);
      const rows = await server.sql("select concat(day, ' ', who) as note from notes");
      expect(JSON.stringify(rows)).toContain(`"${DAY} ${WHO}"`);
    });
  });
});

describeWithBigquery()('an sql step on BigQuery', () => {
  test('runs with its values bound', async () => {
    server = await startBigquery();
    const table = `${server.dataset}.notes`;
    const box = withSql(
      server.settings,
      `create table ${table} (who string)`,
      `insert into ${table} (who) values ($who)`,
    );
    expect(await box.run('j')).not.toHaveProperty('after');
    const api = await BigqueryApi.open(bigquery.settings.parse(server.settings), box.dir);
    expect(await api.rows(`select who from ${table}`)).toEqual([[WHO]]);
  });
});

test('the command exits 1 for a failed step, a kill during one loses nothing, and no secret is stored', async () => {
  const hook = await startHook(404);
  const stall = { command: ['sh', '-c', 'test -e started || { touch started; sleep 600; }; echo done >> seen'] };
  const project = new ProjectFolder().job('j', { end_date: DAY, after: [{ webhook: '${URL}' }, stall] }).write(INPUT);
  project.env = { URL: hook.url };
  await project.exits(0, `run j --date ${DAY} --no-after`);
  expect(hook.tries).toBe(0);
  expect((await project.exits(1, `run j --date ${DAY}`)).text).toMatch(
    /after step 1 \(webhook\) failed: it answered 404/,
  );
  expect((await project.exits(0, 'status')).text).toMatch(/j owes its after steps for 1 date/);

  const killed = project.start('catchup j');
  while (!project.exists('started')) await sleep(50);
  killed.crash();
  await killed.ended;
  expect(await project.json('catchup j')).toEqual({ job: 'j', dates: [] });
  expect([hook.bodies.length, project.read('seen')]).toEqual([1, 'done\n']);
  const files = readdirSync(project.dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  expect(files.filter((it) => readFileSync(join(it.parentPath, it.name)).includes('hidden-part'))).toEqual([]);
});
