import { validateJobs } from '../../lib/pipeline/validate';
import { Project } from '../../lib/project/project';
import { ProjectFolder } from '../support/project';

const SOURCES = 'sources:\n  s:\n    path: a.csv\n';
const OUTPUTS = 'outputs:\n  o:\n    path: out/o\n';
const projectOf = (files, env = {}) => new Project(new ProjectFolder().write(files).dir, env);

async function problemsOf(job, others = {}) {
  return (await validateJobs(projectOf({ 'jobs/j.yaml': job, ...others }), ['j'])).problems.join('\n');
}

test.each([
  [`${SOURCES}    colums: {}\n${OUTPUTS}`, 'jobs/j.yaml:4: unknown key "colums". Did you mean "columns"?'],
  [`${SOURCES}    columns:\n      id: intger\n${OUTPUTS}`, /:5: .*Did you mean "integer"/],
  [`${SOURCES}    columns:\n      v: { type: decimal(10,2) }\n${OUTPUTS}`, /:5: .*in quotes/],
  [`${SOURCES}${OUTPUTS}    mode: upsert\n`, /:7: .*append, overwrite, merge, if_empty/],
  [`${SOURCES}${OUTPUTS}    mode: merge\n`, /:7: .*key: \[id\]/],
  [`${SOURCES}${OUTPUTS}    sql: missing.sql\n`, /:7: .*no file missing.sql/],
  [`${SOURCES}${OUTPUTS}    sql: selec 1\n`, /:7: .*syntax error/],
  [`${SOURCES}${OUTPUTS}    sql: select 1; drop table x\n`, /:7: .*exactly one SELECT/],
  [`${SOURCES}${OUTPUTS}    tests:\n      id: [uniqe]\n`, /:8: .*Did you mean "unique"/],
  [`timezone: Europe/Pariss\n${SOURCES}${OUTPUTS}`, /:1: .*Did you mean "Europe\/Paris"/],
  [`start_date: 01/03/2024\n${SOURCES}${OUTPUTS}`, /:1: .*YYYY-MM-DD/],
  [`depends_on: [j]\n${SOURCES}${OUTPUTS}`, /:1: .*j → j/],
  [`sources:\n  s:\n    path: "{dat}.csv"\n${OUTPUTS}`, /:3: .*Did you mean "date"/],
  [`sources:\n  s:\n    path: "{date:%Q}.csv"\n${OUTPUTS}`, /:3: .*"%Q"/],
  [`sources:\n  s:\n    path: \${NOWHERE}/a.csv\n${OUTPUTS}`, /:3: .*NOWHERE.* is not set/],
  [`sources:\n  s:\n    path: abfs://b/a.csv\n${OUTPUTS}`, /:3: .*abfs:\/\/ paths are not supported/],
  [`sources:\n  s: { connection: db, table: t }\n${OUTPUTS}`, /:2: .*unknown connection "db"/],
  [`${SOURCES}outputs:\n  o:\n    path: out/{date}\n`, /:6: .*Remove \{date\}/],
  [`sources:\n\ts: {}\n`, /:2: .*Indent with spaces/],
  [`${SOURCES}${OUTPUTS}#${' '.repeat(2 ** 20)}`, /the limit for a YAML file/],
  [
    [...'abcdefgh']
      .map((name, i) => `${name}: &${name} [${Array(9).fill(i ? `*${'abcdefgh'[i - 1]}` : 1)}]`)
      .join('\n'),
    /aliases.*the limit/,
  ],
])('mistake %# is refused with its place and remedy', async (job, message) =>
  expect(await problemsOf(job)).toMatch(message),
);

test('a target belongs to one output, in all the jobs', async () => {
  const other = { 'jobs/k.yaml': `${SOURCES}outputs:\n  o: { path: ./out/o/inner/ }\n` };
  expect(await problemsOf(SOURCES + OUTPUTS, other)).toMatch(/:5: out\/o overlaps out\/o\/inner, the target of k.o/);
});

test('variables come from the environment, then .env, then their default, and stay values', async () => {
  const job = `lookback: \${DAYS}\nparams: { a: "\${A}", b: "\${B:-two}", c: "$\${C}", id: 0070 }\n${SOURCES}${OUTPUTS}`;
  const project = projectOf({ 'jobs/j.yaml': job, '.env': '\ufeffDAYS=3\r\nA=lost\r\n' }, { A: 'x: [y' });
  const { job: read, snapshot } = await project.snapshot('j');
  expect(read).toMatchObject({
    lookback: 3,
    params: { a: 'x: [y', b: 'two', c: '${C}', id: '0070' },
    shownParams: { a: '${A}' },
  });
  expect(JSON.stringify(snapshot)).not.toContain('x: [y');
});

test('a param must be declared, and keeps the type of its default', async () => {
  const project = projectOf({ 'jobs/j.yaml': `params: { least: 1 }\n${SOURCES}${OUTPUTS}` });
  expect((await project.job('j', { least: '2.5' })).params).toEqual({ least: 2.5 });
  await expect(project.job('j', { lest: '2' })).rejects.toThrow('Did you mean "least"?');
  await expect(project.job('j', { least: 'two' })).rejects.toThrow('give a number');
});

test('a connection whose variable is not set stops only the jobs that use it', async () => {
  const settings = { 'daybook.yaml': 'connections:\n  db: { type: mysql, url: "${DB_URL}" }\n' };
  expect(await problemsOf(SOURCES + OUTPUTS, settings)).toBe('');
  expect(await problemsOf(`sources:\n  s: { connection: db, table: t }\n${OUTPUTS}`, settings)).toMatch(
    /daybook.yaml:2: .*DB_URL/,
  );
});
