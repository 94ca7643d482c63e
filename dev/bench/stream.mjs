// The velib example on a Pub/Sub emulator, into Parquet with a 1 s batch: rows a second, delay and memory.
import assert from 'node:assert';
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'better-sqlite3';
import { daybook, importTestServer, inFolder, medianOf } from './measure.mjs';

const require = createRequire(import.meta.url);
const { stationsOf, envelopeOf } = require('../../examples/velib/generate.js');
const { seededRandom } = require('../../dist/lib/project/example.js');

/** As many as Paris has. */
const STATIONS = stationsOf(1500);
const GOAL = { rowsASecond: 50_000, delaySeconds: 5, growth: 1.5 };
const SNAPSHOT = JSON.stringify({
  ...envelopeOf(STATIONS, Date.now(), seededRandom()),
  key: '#key',
  ingest_ts: '#time',
});

let sent = 0;
const snapshots = (count) =>
  Array.from({ length: count }, () => SNAPSHOT.replace('#key', ++sent).replace('#time', new Date().toISOString()));

/** Only the curated rows are written, and no models are built. */
async function setUp(dir, broker, topic) {
  await daybook(dir, ['init', '.', '--example', 'velib']);
  const job = require('yaml').parse(readFileSync(join(dir, 'jobs/velib.yaml'), 'utf8'));
  const { snapshots: source } = job.sources;
  const files = {
    'daybook.yaml': { connections: { pubsub: broker.settings } },
    'jobs/velib.yaml': {
      stream: { key: 'key', every: '1s' },
      sources: { snapshots: { ...source, path: undefined, subscription: topic.name } },
      outputs: { station_status: { path: 'out/station_status' } },
    },
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(dir, name), JSON.stringify(content));
  await daybook(dir, ['stream', 'stop', 'velib']);
}

/** Notes when the ledger first counts each message as published, which is after its rows can be queried. */
function watch(dir) {
  const ledger = new Database(join(dir, '.daybook/ledger.db'), { readonly: true });
  const count = ledger
    .prepare("select total(body ->> '$.receipt.sources.snapshots.read') from daybook_dates where status = 'succeeded'")
    .pluck();
  const doneAt = [];
  const timer = setInterval(() => {
    for (const total = count.get(); doneAt.length < total; ) doneAt.push(Date.now());
  }, 50);
  return {
    doneAt,
    async reach(total) {
      for (const end = Date.now() + 180_000; doneAt.length < total; await sleep(50))
        assert(Date.now() < end, 'the stream did not keep up');
    },
    close() {
      clearInterval(timer);
      ledger.close();
    },
  };
}

/** The resident megabytes of the stream's own process. */
function megabytesIn(dir) {
  const lines = execFileSync('ps', ['-A', '-o', 'rss=,args='], { encoding: 'utf8' }).split('\n');
  return (
    Number.parseInt(
      lines.find((line) => line.includes(`start velib --project ${dir}`)),
      10,
    ) / 1024
  );
}

/** Publishes at a steady rate, and gives each message's delay until it could be queried. */
async function delaysAt(rowsASecond, seconds, topic, progress) {
  const [before, started, sentAt] = [progress.doneAt.length, Date.now(), []];
  while (Date.now() < started + seconds * 1000) {
    const due = Math.ceil(((Date.now() - started) * rowsASecond) / 1000 / STATIONS.length) - sentAt.length;
    const count = Math.min(due, 8);
    sentAt.push(...Array(count).fill(Date.now()));
    await (count > 0 ? topic.publish(snapshots(count)) : sleep(50));
  }
  await progress.reach(before + sentAt.length);
  return sentAt.map((at, index) => (progress.doneAt[before + index] - at) / 1000).sort((a, b) => a - b);
}

/** Keeps a backlog at the broker, and gives the rows a second, and the peak memory of each half. */
async function underBacklog(seconds, topic, progress, dir) {
  const [before, started, memory] = [progress.doneAt.length, Date.now(), []];
  let total = before;
  for (let sampledAt = 0; Date.now() < started + seconds * 1000; ) {
    if (total - progress.doneAt.length < 600) total += (await topic.publish(snapshots(8))).length;
    else await sleep(50);
    if (Date.now() < sampledAt + 1000) continue;
    sampledAt = Date.now();
    memory.push(megabytesIn(dir));
  }
  await progress.reach(total);
  const rate = ((total - before) * STATIONS.length * 1000) / (progress.doneAt.at(-1) - started);
  const half = Math.ceil(memory.length / 2);
  return { rate, early: Math.max(...memory.slice(0, half)), late: Math.max(...memory.slice(half - 1)) };
}

async function measureStream(dir, broker, scale) {
  const topic = await broker.topic();
  await setUp(dir, broker, topic);
  const progress = watch(dir);
  const running = daybook(dir, ['stream', 'start', 'velib', '--project', dir]);
  try {
    await topic.publish(snapshots(1));
    await progress.reach(1);
    const backlog = await underBacklog(Math.max(2, 50 * scale), topic, progress, dir);
    const delays = await delaysAt(GOAL.rowsASecond, 40 * scale, topic, progress);
    return { ...backlog, delay: delays[Math.floor(delays.length * 0.95)] };
  } finally {
    progress.close();
    await Promise.all([daybook(dir, ['stream', 'stop', 'velib']), running]);
  }
}

async function oneRun(scale) {
  const broker = await (await importTestServer('pubsub')).startPubsub();
  return inFolder({}, async (dir) => {
    sent = 0;
    const figures = await measureStream(dir, broker, scale);
    const { stdout } = await daybook(dir, ['query', 'select count(*) as n from velib.station_status', '--json']);
    assert.equal(JSON.parse(stdout)[0].n, sent * STATIONS.length);
    return figures;
  }).finally(() => broker.stop());
}

/** The median of one figure, and the same in words with its range. */
function spreadOf(results, name, digits = 0) {
  const values = results.map((result) => result[name]);
  const middle = medianOf(values);
  const text = (value) => value.toLocaleString('en-US', { maximumFractionDigits: digits });
  return { middle, text: `${text(middle)} (${text(Math.min(...values))} to ${text(Math.max(...values))})` };
}

export default async ({ runs = 1, scale = 1 }) => {
  process.env.METADATA_SERVER_DETECTION = 'none';
  const results = [];
  while (results.length < runs) results.push(await oneRun(scale));
  const [rate, early, late] = ['rate', 'early', 'late'].map((name) => spreadOf(results, name));
  const delay = spreadOf(results, 'delay', 1);
  return [
    {
      work: 'Stream: station rows from a backlog into Parquet',
      figure: `${rate.text} rows/s`,
      goal: '50,000 rows/s',
      met: rate.middle >= GOAL.rowsASecond,
    },
    {
      work: 'Stream: publish to queryable, at 50,000 rows/s with a 1 s batch',
      figure: `${delay.text} s at the 95th percentile`,
      goal: 'under 5 s',
      met: delay.middle < GOAL.delaySeconds,
    },
    {
      work: "Stream: the worker's peak memory in the first and second half of that backlog",
      figure: `${early.text} MB, then ${late.text} MB`,
      goal: 'flat (1.5×)',
      met: late.middle <= early.middle * GOAL.growth,
    },
  ];
};
