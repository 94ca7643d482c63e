import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { renderReport } from '../../lib/pages/report';
import { validateJobs } from '../../lib/pipeline/validate';
import { checkLinks } from '../../lib/project/job-links';
import { offlineProject } from '../../lib/project/offline';
import { Project } from '../../lib/project/project';
import { openRuntime } from '../../workers/client/open';
import { DAY, ProjectFolder } from '../support/project';
import { Sandbox } from '../support/sandbox';

const TWO = { default_env: 'dev', environments: { dev: null, prod: { root: '.' } } };
const DB = { type: 'mysql', host: 'db.invalid', user: 'u', database: 'dw' };
const folderWith = (settings, job = {}) => new ProjectFolder().write({ 'daybook.yaml': settings }).job('j', job);
const open = ({ dir }, env = undefined, variables = {}) => new Project(dir, variables, undefined, env);
const check = (project, given = {}) => checkLinks(project, project.outline('j', given));
const openAndClose = async (project) => (await openRuntime(project, () => {})).ledger.close();

/** The same folder, in another environment. */
const sandboxIn = (name, { dir }) => Object.assign(new Sandbox(), { dir, env: { DAYBOOK_ENV: name } });

describe('choosing', () => {
  test('the flag comes before DAYBOOK_ENV, and that before the default', () => {
    const [folder, variables] = [folderWith(TWO), { DAYBOOK_ENV: 'prod' }];
    const projects = [open(folder), open(folder, undefined, variables), open(folder, 'dev', variables)];
    expect(projects.map(({ env }) => env.name)).toEqual(['dev', 'prod', 'dev']);
    expect(projects[2].environment.values.DAYBOOK_ENV).toBe('dev');
  });

  test.each([
    [TWO, 'prd', /unknown environment "prd".*"prod"/],
    [TWO, '', /unknown environment ""/],
    [{}, 'prod', /daybook.yaml has no "environments"/],
    [{ environments: TWO.environments }, undefined, /choose an environment: dev, prod\. Give --env/],
    [{ ...TWO, default_env: 'test' }, 'dev', /daybook.yaml:2: default_env: unknown environment "test"/],
    [{ environments: { dev: {}, prod: { rot: '.' } } }, 'dev', /daybook.yaml:5: unknown key "rot".*"root"/],
    [{ environments: { '../x': {} } }, 'dev', /a name holds only/],
    [{ environments: { dev: { root: 's3://b/dev' } } }, 'dev', /root: write a folder on this machine/],
    [{ timezone: 'UTC', environments: { dev: { timezone: 'Mars' } } }, 'dev', /daybook.yaml:5: timezone: unknown/],
  ])('%j with --env %s is refused', (settings, env, message) => {
    expect(() => open(folderWith(settings), env)).toThrow(message);
  });

  test('a project with no environments takes no notice of DAYBOOK_ENV', () => {
    const project = open(folderWith({}).write({ '.env.prod': 'A=1' }), undefined, { DAYBOOK_ENV: 'prod' });
    expect([project.env, project.environment.values.A, project.root]).toEqual([undefined, undefined, project.dir]);
  });
});

test('settings, params and variables are laid over the project, and only its own need be set', async () => {
  const dev = { connections: { dw: { database: '${A}_${B}_${C}' } }, alerts: [], params: { n: 10, nn: 1 } };
  const folder = folderWith(
    {
      connections: { dw: DB },
      alerts: { webhook: '${HOOK}' },
      environments: { dev, prod: { state: '${LEDGER_URL}', after: '${AFTER}' } },
    },
    { params: { n: 0, m: 5 } },
  ).write({ '.env': 'A=x\nB=x\nC=c', '.env.dev': 'A=x\nB=b' });
  const project = open(folder, 'dev', { A: 'a' });
  expect([project.connection('dw'), project.settings.alerts]).toMatchObject([{ ...DB, database: 'a_b_c' }, []]);
  expect([project.outline('j').params, project.outline('j', { n: '3' }).params.n]).toEqual([{ n: 10, m: 5 }, 3]);
  expect(await validateJobs(project, ['j'])).toEqual({
    problems: [],
    warnings: [expect.stringMatching(/no job has the param "nn"/)],
  });
  expect(() => open(folder, 'prod', { HOOK: 'https://hook.invalid', AFTER: 'no' })).toThrow(/LEDGER_URL} is not set/);
});

test('all that a run writes lies under the root', async () => {
  const outputs = { copy: { path: 'out/j' }, sent: { file: '../sent/{date}.csv' } };
  const source = { columns: { id: 'integer' } };
  const folder = folderWith(TWO, { source, outputs, dlq: { path: 'dlq' }, tracker: { file: 'last.txt' } });
  const dev = sandboxIn('dev', folder.write({ [`data/${DAY}.csv`]: 'id\n1\nx\n' }));
  expect(await dev.run('j')).toMatchObject({ status: 'succeeded' });
  const { project } = await dev.context();
  const { dlq, tracker } = project.outline('j');
  expect([dlq.path, tracker.file, project.settings.models.path]).toEqual(
    ['dlq', 'last.txt', 'warehouse'].map((path) => `env/dev/${path}`),
  );
  const written = ['out/j', `_parent/sent/${DAY}.csv`, '.daybook/ledger.db', '.daybook/staging'];
  expect(written.filter((path) => !dev.exists(`env/dev/${path}`))).toEqual([]);
  expect(['out', 'dlq', 'last.txt', '.daybook'].filter(dev.exists)).toEqual([]);
  expect(await renderReport(await dev.context())).toMatch(/<title>[^<]* \(dev\) · Report/);
});

test('after steps run only where the environment says so, and are not owed elsewhere', async () => {
  const after = [{ command: ['sh', '-c', 'echo $DAYBOOK_ENV >> seen'] }];
  const folder = folderWith({ environments: { dev: {}, prod: { after: true } } }, { after });
  folder.write({ [`data/${DAY}.csv`]: 'id\n1\n' });
  for (const name of ['dev', 'prod']) expect(await sandboxIn(name, folder).run('j')).not.toHaveProperty('after');
  expect(folder.read('seen')).toBe('prod\n');
});

test("a job's tests see the environment's variables, and need none of its secrets", () => {
  const settings = { timezone: '${ZONE}', environments: { dev: {}, prod: { state: '${LEDGER_URL}' } } };
  const { dir } = folderWith(settings).write({ '.env.prod': 'ZONE=Europe/Paris' });
  expect(offlineProject(dir, {}, 'prod').settings.timezone).toBe('Europe/Paris');
});

describe('two environments with one target', () => {
  const connections = { dw: { ...DB, password: '${SECRET}' }, bus: { type: 'pubsub', project: 'p' } };
  const table = { path: undefined, connection: 'dw', table: 't' };
  const withDev = (dev, job) =>
    folderWith({ connections, environments: { dev, prod: { root: '.', state: '${UNSET}' } } }, job).write({
      '.env.dev': 'SECRET=abcdef',
    });

  test.each([
    ['outputs.copy', { output: table }],
    ['outputs.copy', { output: { path: 's3://bucket/orders' } }],
    ['outputs.copy', { output: { path: undefined, file: '/srv/drop/{date}.csv' } }],
    ['dlq', { dlq: { connection: 'dw', table: 'dead' } }],
    ['tracker', { tracker: { connection: 'dw', table: 'last' } }],
    ['sources.rows', { start_date: undefined, source: { path: undefined, connection: 'bus', subscription: 's' } }],
  ])("%s of %j is refused, even without the other's secrets", (key, job) => {
    expect(() => check(open(withDev({}, job), 'dev'))).toThrow(`${key}: the environments dev and prod would both use`);
  });

  test('another database parts them, unless the table names its own', () => {
    const dev = { connections: { dw: { database: 'dw_dev' } } };
    expect(() => check(open(withDev(dev, { output: table }), 'dev'))).not.toThrow();
    expect(() => check(open(withDev(dev, { output: { ...table, table: 'dw.t' } }), 'dev'))).toThrow('db.invalid/dw.t');
  });

  test("a param parts them, unless --param leads to the other's", () => {
    const job = { params: { to: 'live' }, output: { path: 's3://bucket/{to}' } };
    const project = open(withDev({ params: { to: 'trial' } }, job), 'dev');
    expect(() => check(project)).not.toThrow();
    expect(() => check(project, { to: 'live/part' })).toThrow('would both use s3://bucket/live/part');
  });

  test("a variable parts them, unless the process's leads to the other's", () => {
    const folder = folderWith(TWO, { output: { path: '${TO}' } });
    folder.write({ '.env.dev': 'TO=s3://b/dev', '.env.prod': 'TO=s3://b/prod' });
    expect(() => check(open(folder, 'prod', { TO: 's3://b/prod' }))).not.toThrow();
    expect(() => check(open(folder, 'dev', { TO: 's3://b/prod' }))).toThrow('would both use s3://b/prod');
  });

  test.each([
    ['root', { environments: { dev: { root: './' }, prod: { root: '.' } } }],
    ['state', { ...TWO, state: 'mysql://u:hidden-word@db.invalid/ledger' }],
    ['staging', { ...TWO, staging: 's3://bucket/staging' }],
    ['models.path', { ...TWO, models: { path: 's3://bucket/models' } }],
    ['models.schema', { ...TWO, connections: { q: { type: 'bigquery', project: 'p' } }, models: { connection: 'q' } }],
  ])('one %s is refused', async (key, settings) => {
    const { message } = await openAndClose(open(folderWith(settings), 'dev')).catch((error) => error);
    expect(message).toContain(`the environments dev and prod have one ${key},`);
    expect(message).not.toContain('hidden-word');
  });

  test('a ledger refuses another environment, but follows its own to a new name', async () => {
    const folder = folderWith(TWO);
    const variables = { DAYBOOK_STATE: folder.path('shared.db') };
    await openAndClose(open(folder, 'prod', variables));
    await expect(openAndClose(open(folder, 'dev', variables))).rejects.toThrow('is that of the environment prod');
    folder.write({ 'daybook.yaml': { environments: { dev: null, live: { root: '.' } } } });
    await openAndClose(open(folder, 'live', variables));
    await expect(openAndClose(open(folder, 'dev', variables))).rejects.toThrow('is that of the environment live');
  });

  test('a ledger from before environments goes only to the one with the root "."', async () => {
    const old = new Sandbox().job('j').write({ [`data/${DAY}.csv`]: 'id\n1\n' });
    const variables = { DAYBOOK_STATE: old.path('shared.db') };
    await Object.assign(old, { env: variables }).run('j');
    old.write({ 'daybook.yaml': TWO });
    await expect(openAndClose(open(old, 'dev', variables))).rejects.toThrow('before the project had environments');
    await openAndClose(open(old, 'prod', variables));
  });
});

test("the manual's settings for prod leave a job just as it was", async () => {
  const manual = readFileSync(join(__dirname, '../../docs/environments.md'), 'utf8');
  const folder = folderWith({}, { output: { path: './out//j' }, tracker: { file: './last.txt' }, params: { n: 1 } });
  const before = open(folder);
  const snapshot = await before.snapshot('j');
  const prod = open(folder.write({ 'daybook.yaml': parse(/^ {3}```yaml\n(.*?)```/ms.exec(manual)[1]) }), 'prod');
  expect(await prod.snapshot('j')).toEqual(snapshot);
  expect(prod.settings).toEqual(before.settings);
});
