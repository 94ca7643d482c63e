// Each Python peer has an environment of its own in the user's cache, outside the project's dependencies.
import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'daybook', 'bench');
const DUCKDB = 'duckdb==1.5.5';

const PACKAGES = {
  airflow: ['apache-airflow-core==3.3.2', DUCKDB],
  beam: ['apache-beam==2.78.0'],
  dagster: ['dagster==1.13.35', DUCKDB],
  // Later releases of dbt-core download a parser from outside PyPI as they are installed.
  dbt: ['dbt-core==1.10.23', 'dbt-duckdb==1.12.0', DUCKDB],
  dlt: ['dlt[parquet]==1.31.0', DUCKDB],
  dltSql: ['dlt[parquet,sql-database]==1.31.0', 'connectorx', 'psycopg2-binary', 'pandas', DUCKDB],
  pyspark: ['pyspark==4.3.0'],
};

/** No peer reports its use to its makers. */
const QUIET = {
  DO_NOT_TRACK: '1',
  DBT_SEND_ANONYMOUS_USAGE_STATS: 'false',
  RUNTIME__DLTHUB_TELEMETRY: 'false',
  DAGSTER_DISABLE_TELEMETRY: '1',
};

export const peerFile = (name) => fileURLToPath(new URL(name, import.meta.url));

/** Installs a peer, once. Gives the environment variables under which its programs are found. */
export function peerEnvironment(name) {
  const folder = join(CACHE, PACKAGES[name][0].replace(/\W+/g, '-'));
  const bin = join(folder, 'bin');
  if (!existsSync(join(folder, 'installed'))) {
    console.error(`Installing ${name}, once, in ${folder}`);
    execFileSync('python3', ['-m', 'venv', '--clear', folder]);
    execFileSync(join(bin, 'pip'), ['install', '--quiet', ...PACKAGES[name]]);
    writeFileSync(join(folder, 'installed'), '');
  }
  return { ...process.env, ...QUIET, TZ: 'UTC', PATH: `${bin}${delimiter}${process.env.PATH}` };
}
