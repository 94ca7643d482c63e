// `models build` of the lakehouse example beside dbt-duckdb, both from cold, on the same SQL and data.
import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { parse } from 'yaml';
import { daybook, fasterThan, inFolder, measure, medians, remove, shown } from './measure.mjs';
import { peerEnvironment } from './peers/install.mjs';

async function inDuckdb(path, work) {
  const instance = await DuckDBInstance.create(path);
  const connection = await instance.connect();
  try {
    return await work(async (sql) => (await connection.runAndReadAll(sql)).getRowsJson());
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

/** Repeats each day's events under new ids. */
function multiplyEvents(dir, times) {
  for (const name of readdirSync(join(dir, 'data')).filter((name) => name.startsWith('events-'))) {
    const events = readFileSync(join(dir, 'data', name), 'utf8')
      .trim()
      .split('\n')
      .map(JSON.parse);
    const copies = Array.from({ length: times }, (_, copy) =>
      events.map((event) => `${JSON.stringify({ ...event, event_id: event.event_id * times + copy })}\n`).join(''),
    );
    writeFileSync(join(dir, 'data', name), copies.join(''));
  }
}

/** Lands the bronze tables without building the models, and a Parquet copy of each for dbt to read. */
async function landBronze(dir) {
  const path = join(dir, 'jobs/bronze.yaml');
  const { models: _, ...job } = parse(readFileSync(path, 'utf8'));
  for (const [name, output] of Object.entries(job.outputs)) {
    job.outputs[`${name}_copy`] = { ...output, format: 'parquet', path: `dbt/bronze/${name}` };
  }
  writeFileSync(path, JSON.stringify(job));
  await daybook(dir, ['catchup', 'bronze']);
}

/** dbt-duckdb knows no Spark SQL, so it is given the DuckDB SQL that Daybook runs, with the same tests. */
async function writeDbtProject(dir) {
  const models = JSON.parse((await daybook(dir, ['models', 'compile', '--json'])).stdout);
  const files = {
    'dbt_project.yml': 'name: lakehouse\nprofile: bench\nmodels: { +materialized: table }\n',
    'profiles.yml': 'bench: { target: dev, outputs: { dev: { type: duckdb, path: peer.duckdb, threads: 4 } } }\n',
  };
  for (const { file, sql } of models) {
    files[file] = sql
      .replace(/"source:bronze"\."(\w+)"/g, "{{ source('bronze', '$1') }}")
      .replace(/"main_\w+"\."(\w+)"/g, "{{ ref('$1') }}");
  }
  const location = `meta: { external_location: "read_parquet('bronze/{name}/**/*.parquet')" }`;
  const schema = readFileSync(join(dir, 'models/staging/schema.yml'), 'utf8');
  files['models/staging/schema.yml'] = schema.replace('    tables:', `    ${location}\n    tables:`);
  for (const folder of ['models', 'tests']) cpSync(join(dir, folder), join(dir, 'dbt', folder), { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(dir, 'dbt', name), text);
  return models.map(({ name }) => name);
}

async function checkSameRows(dir, models) {
  const summary = (name) =>
    `select count(*)::varchar, sum(hash(row::varchar))::varchar
     from (select columns(name -> name <> 'dbt_loaded_at') from ${name}) row`;
  for (const name of models) {
    const ours = JSON.parse((await daybook(dir, ['query', summary(name), '--json'])).stdout).map(Object.values);
    assert.notEqual(ours[0][0], '0', `${name} is empty`);
    assert.deepEqual(ours, await inDuckdb(join(dir, 'dbt/peer.duckdb'), (rows) => rows(summary(name))), name);
  }
}

const compare = ({ runs, withPeers }, { work, times, goal }) =>
  inFolder({}, async (dir) => {
    await daybook(dir, ['init', '--example', 'lakehouse']);
    multiplyEvents(dir, times);
    await landBronze(dir);
    const models = await writeDbtProject(dir);
    const build = () => {
      remove(dir, ['.daybook', ...models.map((name) => `warehouse/${name}.iceberg`)]);
      return daybook(dir, ['models', 'build']);
    };
    const buildInDbt = () => {
      remove(dir, ['dbt/target', 'dbt/peer.duckdb']);
      return measure('dbt', ['build'], { cwd: join(dir, 'dbt'), env: peerEnvironment('dbt') });
    };
    const [ours, theirs] = await medians(runs, withPeers ? [build, buildInDbt] : [build]);
    const own = { work, figure: shown(ours) };
    if (!theirs) return [own];
    await checkSameRows(dir, models);
    return [own, fasterThan({ name: 'dbt-duckdb', goal }, ours, theirs)];
  });

export default async function* models(options) {
  const times = Math.ceil(140 * options.scale);
  yield* await compare(options, { work: '`models build` of `lakehouse`, cold', times: 1, goal: 2 });
  yield* await compare(options, { work: `The same with ${times} times the events`, times });
}
