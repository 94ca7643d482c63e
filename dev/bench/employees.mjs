// The employees example on a large file, beside peers that do the same transform and account for nothing.
import { createWriteStream } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { seededRandom } from '../../dist/lib/project/example.js';
import { daybook, fasterThan, inFolder, measure, median, shown, tenfold } from './measure.mjs';
import { COLUMNS, transformIn } from './peers/employees/statement.mjs';
import { peerFile } from './peers/install.mjs';
import { besideDuckDb, DATE, python, race, runJob } from './race.mjs';

const { lines } = createRequire(import.meta.url)('../../examples/employees/generate.js');

const bare = (dir) => measure(process.execPath, [peerFile('employees/duckdb.mjs'), DATE], { cwd: dir });

const PEERS = [
  { name: 'PySpark', goal: 3, isSlow: true, run: python('pyspark', 'employees/with_spark.py', () => [DATE]) },
  {
    name: 'dlt',
    goal: 3,
    run: python('dlt', 'with_dlt.py', (dir) => [
      'data/employees.csv',
      ';',
      JSON.stringify(COLUMNS),
      transformIn(dir, DATE),
    ]),
  },
  { name: 'Beam', goal: 30, isSlow: true, run: python('beam', 'employees/with_beam.py', () => [DATE]) },
];

function* inBlocks(texts) {
  let block = '';
  for (const text of texts) {
    block += text;
    if (block.length < 2 ** 20) continue;
    yield block;
    block = '';
  }
  yield block;
}

function withRows(rows, work) {
  return inFolder({}, async (dir) => {
    await daybook(dir, ['init', '--example', 'employees']);
    await pipeline(
      inBlocks(lines({ rows, badShare: 0.01, date: DATE, random: seededRandom() })),
      createWriteStream(join(dir, 'data/employees.csv')),
    );
    return work(dir);
  });
}

const runEmployees = (dir, rows) => runJob(dir, 'employees', { read: rows, dead: Math.floor(rows / 100) });

/** A checksum of each column, tied to the rows' ids. A deviation's last digits depend on the order of its sum. */
function checksumOf(table) {
  const instants = 'epoch(timestamp) as timestamp, epoch(ingestion_date) as ingestion_date';
  const exact = "columns(name -> name not in ('processing_date', 'salaire_z_score'))";
  return `select count(*) as rows, round(avg(salaire_z_score), 4) as z, sum(hash(id, ${exact}::varchar))
    from (select * replace (${instants}) from ${table})`;
}

export default async function* employees({ runs, scale, withPeers, withSlow }) {
  const rows = Math.round(2_000_000 * scale);
  const rivals = PEERS.filter(({ isSlow }) => withPeers && (withSlow || !isSlow));
  const peers = [bare, ...rivals.map(({ run }) => run)];
  const [own, alone, ...others] = await withRows(rows, (dir) =>
    race(dir, runs, { own: () => runEmployees(dir, rows), table: 'employees.employees', checksumOf, peers }),
  );
  yield { work: `\`employees\`, ${rows.toLocaleString('en-US')} rows, 1% bad`, figure: shown(own) };
  yield besideDuckDb(1.3, own, alone);
  yield* others.map((theirs, index) => fasterThan(rivals[index], own, theirs));
  if (!withSlow) return;
  const large = await withRows(rows * 10, (dir) => median(runs, () => runEmployees(dir, rows * 10)));
  yield tenfold('Ten times the rows', own, large);
}
