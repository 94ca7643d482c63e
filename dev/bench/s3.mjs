// One large CSV object read from S3 and published there again, with MinIO on this machine.
import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { s3 } from '../../dist/lib/connectors/s3/index.js';
import { daybook, importTestServer, inFolder, median, remove, shown, tenfold } from './measure.mjs';

const DATE = '2024-03-01';
/** Each row takes 140 bytes, so these make 2.1 GB. */
const ROWS = 15_000_000;

async function writeCsv(path, rows) {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  const query = `select 1000000000 + range as id, sha256(range::varchar) || sha256('-' || range) as text from range(${rows})`;
  await connection.run(`copy (${query}) to '${path}'`);
  connection.closeSync();
  instance.closeSync();
}

function roundTrip(server, rows, runs) {
  const job = {
    sources: { rows: { path: `${server.url}/in.csv`, columns: { id: 'integer', text: 'string' } } },
    outputs: { copy: { path: `${server.url}/out`, format: 'csv' } },
  };
  const settings = { connections: { lake: server.settings } };
  return inFolder({ 'jobs/j.yaml': JSON.stringify(job), 'daybook.yaml': JSON.stringify(settings) }, async (dir) => {
    const store = (await s3.open(server.settings)).store(server.url);
    await writeCsv(join(dir, 'in.csv'), rows);
    const { size } = statSync(join(dir, 'in.csv'));
    await store.put(join(dir, 'in.csv'), 'in.csv');
    remove(dir, ['in.csv']);
    const figure = await median(runs, async () => {
      const seen = await daybook(dir, ['run', 'j', '--date', DATE, '--json']);
      assert.equal(JSON.parse(seen.stdout).dates[0].written.copy, rows);
      const { ContentLength } = await server.client.headObject({
        Bucket: 'lake',
        Key: `out/processing_date=${DATE}/daybook.csv`,
      });
      assert.ok(ContentLength >= size, 'the published object is smaller than the input');
      await store.removeFolder('out');
      remove(dir, ['.daybook']);
      return seen;
    });
    return { ...figure, work: `A CSV object of ${Math.round(size / 1e6)} MB, from S3 to S3` };
  });
}

export default async function* objects({ runs, scale }) {
  const server = await (await importTestServer('s3')).startMinio();
  try {
    const rows = Math.ceil((ROWS * scale) / 10);
    const small = await roundTrip(server, rows, runs);
    yield { work: small.work, figure: shown(small) };
    const large = await roundTrip(server, rows * 10, runs);
    yield tenfold(large.work, small, large);
  } finally {
    await server.stop();
  }
}
