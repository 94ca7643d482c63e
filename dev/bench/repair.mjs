// Listing, trying and fixing 500,000 dead letters, in 100 dates.
import assert from 'node:assert/strict';
import { addDays, datesFrom } from '../../dist/lib/core/calendar.js';
import { Project } from '../../dist/lib/project/project.js';
import { checkFix } from '../../dist/workers/client/letter-editing.js';
import { letterPage } from '../../dist/workers/client/letter-pages.js';
import { countLettersByReason } from '../../dist/workers/client/letters.js';
import { openRuntime } from '../../dist/workers/client/open.js';
import { daybook, inFolder, medianOf, shown } from './measure.mjs';

const FIRST = '2024-01-01';
const PER_DATE = 5000;
const SET = ['dlq', 'replay', 'j', '--json', '--set', "amount = replace(amount, ' units', '')"];
const JOB = `start_date: ${FIRST}\nmax_dead: 100%
sources: { rows: { path: "data/{date}.csv", columns: { id: integer, amount: integer } } }
outputs: { copy: { path: out } }\n`;

async function* answers(dir, total, runs) {
  const runtime = await openRuntime(new Project(dir), () => {});
  const open = { job: 'j', status: 'open' };
  const [{ id }] = (await letterPage(runtime, open)).letters;
  for (const [work, ask] of Object.entries({
    'counted by reason': () => countLettersByReason(runtime, open),
    'the first page': () => letterPage(runtime, open),
    'the last page': () => letterPage(runtime, open, { offset: total - 50 }),
    'a page of one column': () => letterPage(runtime, { ...open, column: 'amount' }, { offset: total / 2 }),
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
  await runtime.ledger.close();
}

export default async function* repair({ runs, scale }) {
  const dates = datesFrom(FIRST, addDays(FIRST, Math.ceil(100 * scale) - 1));
  const total = dates.length * PER_DATE;
  const text = `id,amount\n${Array.from({ length: PER_DATE }, (_, id) => `${id},${id} units\n`).join('')}`;
  const files = { 'jobs/j.yaml': JOB, ...Object.fromEntries(dates.map((date) => [`data/${date}.csv`, text])) };
  yield* await inFolder(files, async (dir) => {
    await daybook(dir, ['backfill', 'j', '--from', FIRST, '--to', dates.at(-1)]);
    const rows = [];
    for await (const row of answers(dir, total, runs)) rows.push(row);
    const replay = await daybook(dir, SET);
    assert.deepEqual(JSON.parse(replay.stdout).letters, { replayed: total, still_open: 0 });
    return [...rows, { work: `${total} dead letters: \`dlq replay --set\``, figure: shown({ ...replay, runs: 1 }) }];
  });
}
