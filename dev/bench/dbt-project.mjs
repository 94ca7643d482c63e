// Builds any dbt project twice in Daybook and in dbt-duckdb, and compares the rows of every model after each build.
// Usage: node dev/bench/dbt-project.mjs FOLDER [VARS]. Run "daybook models deps" there first. The folder is not changed.
import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DuckDBInstance } from '@duckdb/node-api';
import { parse } from 'yaml';
import { inFolder } from './measure.mjs';
import { peerEnvironment } from './peers/install.mjs';

const DAYBOOK = fileURLToPath(new URL('../../dist/scripts/daybook.js', import.meta.url));
const [folder, vars = '{}'] = process.argv.slice(2);
if (!folder) throw new Error('Give the folder of a dbt project.');

/** A copy of the project whose profile is a DuckDB file. Gives a function that runs a program there. */
function copyTo(dir, variables) {
  cpSync(resolve(folder), dir, { recursive: true });
  const { profile } = parse(readFileSync(join(dir, 'dbt_project.yml'), 'utf8'));
  const target = { target: 'dev', outputs: { dev: { type: 'duckdb', path: 'peer.duckdb', threads: 4 } } };
  writeFileSync(join(dir, 'profiles.yml'), JSON.stringify({ [profile]: target }));
  const env = { ...variables, DBT_PROFILES_DIR: dir, TZ: 'UTC' };
  return (program, ...args) => spawnSync(program, args, { cwd: dir, env, encoding: 'utf8', maxBuffer: 2 ** 28 });
}

/** The count of a table's rows, and a hash of them that ignores their order. */
const summaryOf = (table) =>
  `select count(*) || ' ' || coalesce(sum(hash(_row)), 0) as summary from (select columns(*)::varchar from ${table}) _row`;

/** By name: the summary of each table and view that dbt built. */
async function builtByDbt(dir) {
  const { results } = JSON.parse(readFileSync(join(dir, 'target/run_results.json'), 'utf8'));
  const instance = await DuckDBInstance.create(join(dir, 'peer.duckdb'));
  const connection = await instance.connect();
  await connection.run("set timezone = 'UTC'");
  const built = new Map();
  for (const { unique_id, relation_name } of results.filter((it) => it.status === 'success' && it.relation_name)) {
    const reader = await connection.runAndReadAll(summaryOf(relation_name)).catch(() => undefined);
    built.set(unique_id.split('.')[2], reader?.getRows()[0][0]);
  }
  connection.closeSync();
  instance.closeSync();
  return built;
}

await inFolder({}, async (dir) => {
  const inDbt = copyTo(join(dir, 'theirs'), peerEnvironment('dbt'));
  const inDaybook = copyTo(join(dir, 'ours'), process.env);
  const daybook = (...args) => inDaybook(process.execPath, DAYBOOK, ...args, '--json');
  for (const round of ['first', 'second']) {
    const { stdout } = inDbt('dbt', 'build', '--vars', vars);
    console.log(`dbt: ${/Done\. .*/.exec(stdout)?.[0] ?? stdout}`);
    const build = daybook('models', 'build', '--vars', vars);
    if (build.status === 2) throw new Error(build.stderr);
    const { models } = JSON.parse(build.stdout);
    for (const { name, status, error, tests } of models.filter(({ status }) => status !== 'succeeded')) {
      const failed = tests.filter((test) => test.status !== 'pass').map((test) => `${test.name} ${test.error ?? ''}`);
      console.log(`${name} ${status} in Daybook: ${error ?? failed.join('; ')}`);
    }
    const theirs = await builtByDbt(join(dir, 'theirs'));
    const differing = [...theirs].filter(([name, summary]) => {
      const { status, stdout } = daybook('query', summaryOf(`"${name}"`));
      return status !== 0 || JSON.parse(stdout)[0].summary !== summary;
    });
    console.log(`The ${round} build: ${theirs.size - differing.length} of dbt's ${theirs.size} tables are equal.`);
    for (const [name] of differing) console.log(`  differs: ${name}`);
    if (differing.length > 0 || build.status !== 0) process.exitCode = 1;
  }
});
