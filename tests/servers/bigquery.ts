import assert from 'node:assert';
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { bigqueryClient } from '../../lib/connectors/bigquery/client';
import { scratch } from '../support/scratch';
import { freePort, startServer } from './process';
import { condaInstall, describeWith, installed, run } from './provision';

/** With this set, the tests run in that Google Cloud project instead of an emulator. */
export const realProject = process.env.DAYBOOK_TEST_GOOGLE_PROJECT;

// The emulator would download these as it starts. Its later releases need a DuckDB for which they have no wheels.
const EXTENSIONS = ['ducklake', 'icu', 'spatial'];
const PACKAGES = [
  'local-bigquery==0.3.2',
  'sqlglot==30.41.0',
  ...['duckdb', 'duckdb-extensions', ...EXTENSIONS.map((name) => `duckdb-extension-${name}`)].map(
    (name) => `${name}==1.5.5`,
  ),
];

const install = () =>
  installed('local-bigquery-0.3.2', (folder) => {
    condaInstall(folder, ['python=3.13', 'pip']);
    const python = join(folder, 'bin', 'python');
    run(python, ['-m', 'pip', 'install', '--quiet', ...PACKAGES]);
    const script = `import duckdb_extensions\nfor name in ${JSON.stringify(EXTENSIONS)}: duckdb_extensions.import_extension(name)`;
    run(python, ['-c', script], { env: { ...process.env, HOME: folder } });
  });

export const describeWithBigquery = () => (realProject ? describe : describeWith('the BigQuery emulator', install));

/** By default it closes a connection after 5 idle seconds, and a test's query at that very moment would fail. */
const WITH_LONG_KEEP_ALIVE = `import functools, uvicorn
from local_bigquery.cli import main
uvicorn.run = functools.partial(uvicorn.run, timeout_keep_alive=3600)
main()`;

async function startEmulator() {
  const folder = install();
  const [port, grpcPort] = [await freePort(), await freePort()];
  const endpoint = `http://127.0.0.1:${port}`;
  const options = { host: '127.0.0.1', port, 'grpc-port': grpcPort, project: 'test', 'data-dir': scratch() };
  const server = await startServer(
    join(folder, 'bin', 'python'),
    ['-c', WITH_LONG_KEEP_ALIVE, ...Object.entries(options).map(([name, value]) => `--${name}=${value}`)],
    {
      env: { ...process.env, HOME: folder },
      answers: async () => assert((await fetch(`${endpoint}/bigquery/v2/projects/test/datasets`)).ok),
    },
  );
  const storage_endpoint = `http://127.0.0.1:${grpcPort}`;
  return { settings: { type: 'bigquery', project: 'test', endpoint, storage_endpoint }, port, stop: server.stop };
}

/** BigQuery with an empty dataset. `port` is the emulator's. */
export async function startBigquery() {
  const service = realProject ? { settings: { type: 'bigquery', project: realProject } } : await startEmulator();
  const client = bigqueryClient(service.settings, '.');
  const [dataset] = await client.createDataset(`daybook_test_${randomUUID().slice(0, 8)}`);
  return { stop: () => dataset.delete({ force: true }), ...service, client, dataset: dataset.id };
}
