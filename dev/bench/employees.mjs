// The employees example on a large file, beside peers that do the same transform and account for nothing.
import assert from 'node:assert/strict';
import { createWriteStream, mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { seededRandom } from '../../dist/lib/project/example.js';
import { daybook, fasterThan, inFolder, measure, median, medians, remove, shown, tenfold } from './measure.mjs';
import { COLUMNS, transformIn } from './peers/employees/statement.mjs';
import { peerEnvironment, peerFile } from './peers/install.mjs';

const { lines } = createRequire(import.meta.url)('../../examples/employees/generate.js');

const DATE = '2024-03-01';
const BARE_GOAL = 1.5;

const python = (peer, script, args) => (dir) =>
  measure('python', [peerFile(`employees/${script}`), ...args(dir)], { cwd: dir, env: peerEnvironment(peer) });

const bare = (dir) => measure(process.execPath, [peerFile('employees/duckdb.mjs'), DATE], { cwd: dir });

const PEERS = [
  { name: 'PySpark', goal: 3, run: python('pyspark', 'with_spark.py', () => [DATE]) },
  {
    name: 'dlt',
    goal: 3,
    run: python('dlt', 'with_dlt.py', (dir) => [JSON.stringify(COLUMNS), transformIn(dir, DATE)]),
  },
  { name: 'Beam', goal: 30, run: python('beam', 'with_beam.py', () => [DATE]) },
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

async function runJob(dir, rows) {
  remove(dir, ['.daybook', 'out']);
  const measured = await daybook(dir, ['run', 'employees', '--date', DATE, '--json']);
  const [{ read, dead }] = JSON.parse(measured.stdout).dates;
  assert.deepEqual([read, dead], [rows, Math.floor(rows / 100)]);
  return measured;
}

/** A checksum of each column, tied to the rows' ids. A deviation's last digits depend on the order of its sum. */
async function checksumOf(dir, table) {
  const instants = 'epoch(timestamp) as timestamp, epoch(ingestion_date) as ingestion_date';
  const exact = "columns(name -> name not in ('processing_date', 'salaire_z_score'))";
  const query = `select count(*) as rows, round(avg(salaire_z_score), 4) as z, sum(hash(id, ${exact}::varchar))
    from (select * replace (${instants}) from ${table})`;
  return JSON.parse((await daybook(dir, ['query', query, '--json'])).stdout);
}

/** Daybook's figures and then each peer's, whose rows must be the same. */
function race(dir, rows, runs, peers) {
  let expected;
  const checked = (run) => async () => {
    remove(dir, ['peer']);
    mkdirSync(join(dir, 'peer'));
    const measured = await run(dir);
    expected ??= await checksumOf(dir, 'employees.employees');
    assert.deepEqual(await checksumOf(dir, "'peer/*.parquet'"), expected);
    return measured;
  };
  return medians(runs, [() => runJob(dir, rows), ...peers.map(checked)]);
}

export default async function* employees({ runs, scale, withPeers }) {
  const rows = Math.round(2_000_000 * scale);
  const peers = [bare, ...(withPeers ? PEERS.map(({ run }) => run) : [])];
  const [own, alone, ...others] = await withRows(rows, (dir) => race(dir, rows, runs, peers));
  const ratio = own.seconds / alone.seconds;
  yield { work: `\`employees\`, ${rows.toLocaleString('en-US')} rows, 1% bad`, figure: shown(own) };
  yield {
    work: 'Beside bare DuckDB',
    figure: `${shown(alone)}: Daybook takes ${ratio.toFixed(2)}× as long`,
    goal: `at most ${BARE_GOAL}×`,
    met: ratio <= BARE_GOAL,
  };
  yield* others.map((theirs, index) => fasterThan(PEERS[index], own, theirs));
  yield tenfold(
    'Ten times the rows',
    own,
    await withRows(rows * 10, (dir) => median(runs, () => runJob(dir, rows * 10))),
  );
}
