// The usual job: a large file and a few cheap expressions, so that nearly all the time is Daybook's own.
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { fasterThan, inFolder, measure, median, shown, tenfold } from './measure.mjs';
import { peerFile } from './peers/install.mjs';
import { COLUMNS, TRANSFORM } from './peers/light/statement.mjs';
import { besideDuckDb, DATE, python, race, runJob } from './race.mjs';

const job = (file) => `start_date: ${DATE}
sources:
  sales:
    path: ${file}
    columns: { id: integer, sku: string, qty: integer, price: "decimal(10,2)", sold: datetime, till: string }
outputs:
  totals:
    sql: ${TRANSFORM}
    path: out/totals
`;

/** Every hundredth row has a quantity that is no number. */
async function generate(path, rows) {
  const qty = path.endsWith('.csv')
    ? "if(i % 100 = 99, '?', (i % 12)::varchar)"
    : "if(i % 100 = 99, to_json('?'), to_json(i % 12))";
  const database = await DuckDBInstance.create();
  const connection = await database.connect();
  await connection.run(`copy (
    select i as id, 'sku-' || i % 9000 as sku, ${qty} as qty, (i % 7919 / 100)::decimal(10,2) as price,
      timestamp '2024-01-01' + to_seconds(i) as sold, md5(i::varchar) as till
    from range(${rows}) numbers(i)) to '${path}'`);
  connection.closeSync();
  database.closeSync();
}

function withRows(file, rows, work) {
  return inFolder({ 'daybook.yaml': '', 'jobs/light.yaml': job(file) }, async (dir) => {
    await generate(join(dir, file), rows);
    return work(dir, () => runJob(dir, 'light', { read: rows, dead: Math.floor(rows / 100) }));
  });
}

const checksumOf = (table) => `select count(*), sum(hash(id, sku, total::varchar, month, till)) as sum from ${table}`;

const bare = (file) => (dir) => measure(process.execPath, [peerFile('light/duckdb.mjs'), file], { cwd: dir });

const dlt = (file) =>
  python('dlt', 'with_dlt.py', () => [file, ',', JSON.stringify(COLUMNS), `with sales as (from raw) ${TRANSFORM}`]);

export default async function* light({ runs, scale, withPeers }) {
  const rows = Math.round(4_000_000 * scale);
  for (const [format, file] of Object.entries({ CSV: 'sales.csv', 'JSON lines': 'sales.jsonl' })) {
    const peers = [bare(file), ...(withPeers && format === 'CSV' ? [dlt(file)] : [])];
    const [ours, alone, loader] = await withRows(file, rows, (dir, own) =>
      race(dir, runs, { own, table: 'light.totals', checksumOf, peers }),
    );
    yield { work: `A light transform, ${rows.toLocaleString('en-US')} rows of ${format}, 1% bad`, figure: shown(ours) };
    yield besideDuckDb(2, ours, alone);
    if (loader) yield fasterThan({ name: 'dlt', goal: 1 }, ours, loader);
    if (format === 'CSV')
      yield tenfold('Ten times the rows', ours, await withRows(file, rows * 10, (_, own) => median(1, own)));
  }
}
