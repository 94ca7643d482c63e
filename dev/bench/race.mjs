// One date of a job beside peers that do the same transform, with the rows checked equal.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { daybook, measure, medians, remove, shown } from './measure.mjs';
import { peerEnvironment, peerFile } from './peers/install.mjs';

export const DATE = '2024-03-01';

export const python = (peer, script, args) => (dir) =>
  measure('python', [peerFile(script), ...args(dir)], { cwd: dir, env: peerEnvironment(peer) });

/** Runs a job from cold, and checks how many records it read and how many were dead. */
export async function runJob(dir, job, counts) {
  remove(dir, ['.daybook', 'out']);
  // Daybook waits for the disk, so it would also wait for what the benchmark or a peer has just written.
  execFileSync('sync');
  const measured = await daybook(dir, ['run', job, '--date', DATE, '--json']);
  const [{ read, dead }] = JSON.parse(measured.stdout).dates;
  assert.deepEqual({ read, dead }, counts);
  return measured;
}

/** The figures of `own` and then of each peer. `checksumOf` gives a query, which must agree on `table` and each peer's rows. */
export function race(dir, runs, { own, table, checksumOf, peers }) {
  const checksum = async (rows) => JSON.parse((await daybook(dir, ['query', checksumOf(rows), '--json'])).stdout);
  let expected;
  const checked = (run) => async () => {
    remove(dir, ['peer']);
    mkdirSync(join(dir, 'peer'));
    const measured = await run(dir);
    expected ??= await checksum(table);
    assert.deepEqual(await checksum("'peer/*.parquet'"), expected);
    return measured;
  };
  return medians(runs, [own, ...peers.map(checked)]);
}

/** The row for bare DuckDB, of whose time Daybook may take `goal` times. */
export function besideDuckDb(goal, ours, theirs) {
  const ratio = ours.seconds / theirs.seconds;
  const figure = `${shown(theirs)}: Daybook takes ${ratio.toFixed(2)}× as long`;
  return { work: 'Beside bare DuckDB', figure, goal: `at most ${goal}×`, met: ratio <= goal };
}
