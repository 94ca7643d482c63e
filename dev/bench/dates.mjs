// What Daybook itself costs, to start and for each date of a backfill, beside other orchestrators.
import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { addDays, datesFrom } from '../../dist/lib/core/calendar.js';
import { daybook, fasterThan, inFolder, measure, median, shown, tenfold } from './measure.mjs';
import { peerEnvironment, peerFile } from './peers/install.mjs';

const FIRST = '2010-01-01';
const JOB = 'sources: { rows: { path: "data/{date}.csv" } }\noutputs: { copy: { path: out/copy } }\n';

const PEERS = [
  { name: 'Airflow', goal: 10, isSlow: true, tool: 'airflow' },
  { name: 'Dagster, a run for each date', goal: 10, isSlow: true, tool: 'dagster', shape: 'date' },
  { name: 'Dagster, one run for the whole range', goal: 1, tool: 'dagster', shape: 'range' },
];

const bytesOf = (folder, prefix) =>
  readdirSync(folder).reduce((sum, name) => sum + (name.startsWith(prefix) ? statSync(join(folder, name)).size : 0), 0);

/** Does `work` in a new project of one-row dates, and checks that `table` then holds each row once. */
function withDates(count, table, work) {
  const dates = datesFrom(FIRST, addDays(FIRST, count - 1));
  const files = Object.fromEntries(dates.map((date, index) => [`data/${date}.csv`, `id,qty\n${index + 1},5\n`]));
  return inFolder({ ...files, 'jobs/tiny.yaml': JOB }, async (dir) => {
    const measured = await work(dir, dates.at(-1));
    const query = `select list(id order by id) = range(1, ${count + 1}) and min(qty) = 5 and max(qty) = 5 as ok from ${table}`;
    assert.deepEqual(JSON.parse((await daybook(dir, ['query', query, '--json'])).stdout), [{ ok: true }]);
    return measured;
  });
}

/** From cold to exit. */
const backfill = (count, stored = {}) =>
  withDates(count, 'tiny.copy', async (dir, last) => {
    const measured = await daybook(dir, ['backfill', 'tiny', '--from', FIRST, '--to', last]);
    stored.ledger = bytesOf(join(dir, '.daybook'), 'ledger.db') / count / 1024;
    stored.temporal = bytesOf(join(dir, '.daybook/temporal'), 'temporal.db') / count / 1024;
    return measured;
  });

/** A peer prints its own seconds, which leave out making its database and starting its servers. */
const peerBackfill = ({ tool, shape = '' }, count) =>
  withDates(count, "'peer/*.parquet'", async (dir, last) => {
    const cwd = join(dir, 'peer');
    mkdirSync(cwd);
    const env = { ...peerEnvironment(tool), PROJECT: dir, FIRST, LAST: last, COUNT: count, SHAPE: shape };
    const { megabytes, stdout } = await measure('python', [peerFile(`dates/with_${tool}.py`)], { cwd, env });
    return { megabytes, seconds: Number(stdout) };
  });

export default async function* dates({ runs, scale, withPeers, withSlow }) {
  const count = Math.ceil(365 * scale);
  await backfill(1); // It may have to install Temporal.
  const one = await median(Math.max(runs, 5), () => backfill(1));
  yield { work: 'A one-row job, cold to exit', figure: shown(one), goal: '3 s', met: one.seconds <= 3 };
  const year = await median(runs, () => backfill(count));
  yield { work: `A backfill of ${count} one-row dates`, figure: shown(year) };
  for (const peer of PEERS.filter(({ isSlow }) => withPeers && (withSlow || !isSlow)))
    yield fasterThan(peer, year, await median(runs, () => peerBackfill(peer, count)));

  const stored = {};
  const decade = await median(runs, () => backfill(count * 10, stored));
  const milliseconds = Math.round(((decade.seconds - one.seconds) * 100) / count);
  yield tenfold('Ten times the dates', year, decade, 1.2);
  yield {
    work: 'One date',
    figure: `${milliseconds} ms; ${stored.ledger.toFixed(1)} KB of ledger, ${Math.round(stored.temporal)} KB of Temporal`,
  };
}
