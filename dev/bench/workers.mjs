// How dates a second grow with the workers on a ledger in MariaDB, and how many that ledger alone can take.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { fileURLToPath } from 'node:url';
import { createConnection } from 'mysql2/promise';
import { addDays, datesFrom } from '../../dist/lib/core/calendar.js';
import { DAYBOOK, daybook, importTestServer, inFolder, measure, medianOf } from './measure.mjs';

const FIRST = '2010-01-01';
const WORKERS = [1, 2, 4];
const CONCURRENCY_PER_WORKER = 8;
const LEDGER_SECONDS = 4;
const LEDGER_DATES = fileURLToPath(new URL('ledger-dates.mjs', import.meta.url));

const perSecond = (count, starts, ends) => (count * 1000) / (Math.max(...ends) - Math.min(...starts));

function projectOf(dates, settings) {
  const jobOf = (name) => `sources: { rows: { path: "data/{date}.csv" } }\noutputs: { copy: { path: out/${name} } }\n`;
  return Object.fromEntries([
    ['daybook.yaml', JSON.stringify(settings)],
    ...WORKERS.map((count) => [`jobs/tiny${count}.yaml`, jobOf(`tiny${count}`)]),
    ...dates.map((date, index) => [`data/${date}.csv`, `id,qty\n${index + 1},5\n`]),
  ]);
}

/** Gives a function that stops it. */
async function startWorker(dir) {
  const worker = spawn(process.execPath, [DAYBOOK, 'worker'], { cwd: dir, stdio: ['ignore', 'pipe', 'ignore'] });
  const ended = once(worker, 'close');
  await Promise.race([once(worker.stdout, 'data'), ended]);
  assert.equal(worker.exitCode, null, 'a worker did not start');
  return () => worker.kill() && ended;
}

/** The rate is taken from the receipts. It leaves out the first quarter of the dates, in which new workers warm up. */
async function backfill(dir, dates, workers) {
  const job = `tiny${workers}`;
  const options = ['--from', FIRST, '--to', dates.at(-1), '--concurrency', `${workers * CONCURRENCY_PER_WORKER}`];
  const receipts = JSON.parse((await daybook(dir, ['backfill', job, ...options, '--json'])).stdout).dates;
  const query = `select list(id order by id) = range(1, ${dates.length + 1}) as ok from ${job}.copy`;
  assert.deepEqual(JSON.parse((await daybook(dir, ['query', query, '--json'])).stdout), [{ ok: true }]);
  const ends = receipts.map(({ finished_at }) => Date.parse(finished_at)).sort((a, b) => a - b);
  const warm = ends.slice(ends.length >> 2);
  return perSecond(warm.length - 1, warm, warm);
}

async function withWorkers(dir, dates) {
  const [stops, rates] = [[], []];
  try {
    for (const count of WORKERS) {
      while (stops.length < count) stops.push(await startWorker(dir));
      rates.push(await backfill(dir, dates, count));
    }
    return rates;
  } finally {
    await Promise.all(stops.map((stop) => stop()));
  }
}

/** Does `work` with an address that holds each request up for about a millisecond, as a network would. */
async function fromAfar({ port, url }, work) {
  const relay = createServer({ noDelay: true }, (near) => {
    const far = connect({ port, host: '127.0.0.1', noDelay: true });
    near.on('data', (bytes) => setTimeout(() => far.write(bytes), 1));
    far.pipe(near);
    for (const end of [near, far]) end.on('error', () => {}).on('close', () => [near.destroy(), far.destroy()]);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  return work(url.replace(`:${port}/`, `:${relay.address().port}/`)).finally(() => relay.close());
}

async function roundTripMs(url) {
  const connection = await createConnection(url);
  const times = [];
  while (times.length < 200) {
    const started = performance.now();
    await connection.query('select 1');
    times.push(performance.now() - started);
  }
  await connection.end();
  return medianOf(times);
}

/** The row for the ledger alone, written to by one, two and four processes. */
async function ledgerAlone(url, place, seconds) {
  const [rates, all] = [[], []];
  for (const count of WORKERS) {
    const write = (_, index) => measure(process.execPath, [LEDGER_DATES, url, `${place} ${count}.${index}`, seconds]);
    const results = (await Promise.all(Array.from({ length: count }, write))).map(({ stdout }) => JSON.parse(stdout));
    const each = (key) => results.map((result) => result[key]);
    rates.push(perSecond(sumOf(results, 'dates'), each('started'), each('ended')));
    all.push(...results);
  }
  const locked = Math.round(sumOf(all, 'lockedStatements') / sumOf(all, 'dates'));
  return {
    work: `The ledger alone, ${(await roundTripMs(url)).toFixed(1)} ms away, from 1, 2 and 4 processes`,
    figure: `${shownRates(rates)}; each holds the lock for ${locked} round trips`,
  };
}

const sumOf = (results, key) => results.reduce((sum, result) => sum + result[key], 0);
const shownRates = (rates) => `${rates.map((rate) => rate.toFixed(rate < 100 ? 1 : 0)).join(', ')} dates a second`;

export default async function* workers({ scale }) {
  const dates = datesFrom(FIRST, addDays(FIRST, Math.ceil(240 * scale) - 1));
  const database = await (await importTestServer('mariadb')).startMariadb();
  try {
    // The tests' server does not wait for its disk. A real ledger does, and holds the lock meanwhile.
    await database.sql('set global innodb_flush_log_at_trx_commit = 1');
    const temporal = await (await importTestServer('temporal')).startTemporal();
    const project = projectOf(dates, { state: database.url, temporal: temporal.settings });
    const rates = await inFolder(project, (dir) => withWorkers(dir, dates)).finally(() => temporal.stop());
    yield {
      work: `${dates.length} one-row dates on 1, 2 and 4 workers, all on this machine`,
      figure: shownRates(rates),
    };
    yield await ledgerAlone(database.url, 'near', LEDGER_SECONDS * scale);
    yield await fromAfar(database, (url) => ledgerAlone(url, 'far', LEDGER_SECONDS * scale));
  } finally {
    await database.stop();
  }
}
