// Replaying 50,000 and 500,000 fixes, and listing and trying the dead letters. They are all of one date, which is the
// hardest case for memory.
import assert from 'node:assert/strict';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { exportLetters } from '../../dist/lib/project/fixes-file.js';
import { Project } from '../../dist/lib/project/project.js';
import { checkFix } from '../../dist/workers/client/letter-editing.js';
import { letterPage } from '../../dist/workers/client/letter-pages.js';
import { countLettersByReason, listLetters } from '../../dist/workers/client/letters.js';
import { openRuntime } from '../../dist/workers/client/open.js';
import { CAP_MEGABYTES, DAYBOOK, daybook, inFolder, measure, medianOf, shown } from './measure.mjs';

const DATE = '2024-01-01';
const OPEN = { job: 'j', status: 'open' };
const JOB = `start_date: ${DATE}\nmax_dead: 100%
sources: { rows: { path: "data/{date}.csv", columns: { id: integer, amount: integer } } }
outputs: { copy: { path: out } }\n`;
const GOAL = { fixes: 500_000, cpuSeconds: 29, memory: 1.2 };

/** Runs a command once. The shell's `times` ends with the CPU time of all the processes that it started. */
async function withCpu(dir, args) {
  const timed = ['-c', '"$@" && times', 'sh', process.execPath, DAYBOOK, ...args];
  const result = await measure('sh', timed, { cwd: dir, cap: CAP_MEGABYTES });
  const lines = result.stdout.trim().split('\n');
  const times = [...lines.at(-1).matchAll(/(\d+)m([\d.]+)s/g)];
  const cpuSeconds = times.reduce((sum, [, minutes, seconds]) => sum + minutes * 60 + Number(seconds), 0);
  return { ...result, stdout: lines.slice(0, -2).join('\n'), cpuSeconds, runs: 1 };
}

const shownWithCpu = (result) => `${result.cpuSeconds.toFixed(1)} s of CPU, ${shown(result)}`;

async function* answers(runtime, total, runs) {
  const [{ id }] = (await letterPage(runtime, OPEN)).letters;
  for (const [work, ask] of Object.entries({
    'counted by reason': () => countLettersByReason(runtime, OPEN),
    'the first page': () => letterPage(runtime, OPEN),
    'the last page': () => letterPage(runtime, OPEN, { offset: total - 50 }),
    'a page of one column': () => letterPage(runtime, { ...OPEN, column: 'amount' }, { offset: total >> 1 }),
    'checking one fix': () => checkFix(runtime, id, { cells: { amount: '1' } }),
  })) {
    const times = [];
    for (let run = 0; run < runs; run++) {
      const started = performance.now();
      await ask();
      times.push(performance.now() - started);
    }
    const ms = medianOf(times);
    yield { work: `${total} dead letters: ${work}`, figure: `${Math.round(ms)} ms`, goal: '1 s', met: ms < 1000 };
  }
}

/** The file that `dlq export` writes, with each record corrected. */
async function writeFixes(runtime, path) {
  async function* corrected() {
    for await (const page of listLetters(runtime, OPEN))
      yield page.map((letter) => ({ ...letter, fix: letter.raw.replace(' units', '') }));
  }
  for await (const text of exportLetters(corrected(), 'jsonl')) appendFileSync(path, text);
}

/** Makes `total` dead letters and replays their fixes. With `runs`, it times the console's questions in between. */
function repaired(total, runs) {
  const text = `id,amount\n${Array.from({ length: total }, (_, id) => `${id},${id} units\n`).join('')}`;
  return inFolder({ 'jobs/j.yaml': JOB, [`data/${DATE}.csv`]: text }, async (dir) => {
    const run = await withCpu(dir, ['run', 'j', '--date', DATE]);
    const runtime = await openRuntime(new Project(dir), () => {});
    const rows = [];
    if (runs) for await (const row of answers(runtime, total, runs)) rows.push(row);
    await writeFixes(runtime, join(dir, 'fixes.jsonl'));
    await runtime.ledger.close();

    const replay = await withCpu(dir, ['dlq', 'replay', 'j', '--json', '--fixes', 'fixes.jsonl']);
    assert.deepEqual(JSON.parse(replay.stdout).letters, { replayed: total, still_open: 0 });
    const query =
      'select count(distinct id)::integer as mended, count(*)::integer as total from j.copy where id = amount';
    assert.deepEqual(JSON.parse((await daybook(dir, ['query', '--json', query])).stdout), [{ mended: total, total }]);
    return { run, replay, rows };
  });
}

export default async function* repair({ runs, scale }) {
  const total = Math.max(500, Math.round(GOAL.fixes * scale));
  const tenth = Math.round(total / 10);
  const small = await repaired(tenth);
  const { run, replay, rows } = await repaired(total, runs);
  yield { work: `A date with ${total} dead letters`, figure: shownWithCpu(run) };
  yield* rows;
  yield { work: `Replay of ${tenth} fixes`, figure: shownWithCpu(small.replay) };
  const isFull = total === GOAL.fixes;
  const goal = isFull && { goal: `${GOAL.cpuSeconds} s of CPU`, met: replay.cpuSeconds <= GOAL.cpuSeconds };
  yield { work: `Replay of ${total} fixes`, figure: shownWithCpu(replay), ...goal };
  const memory = replay.megabytes / small.replay.megabytes;
  const figure = `${memory.toFixed(2)}× the memory`;
  yield { work: 'Ten times the fixes', figure, goal: `${GOAL.memory}×`, met: memory <= GOAL.memory };
}
