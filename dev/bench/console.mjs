// The console's pages over a large ledger: 100 jobs with ten years each, and 500,000 dead letters.
import assert from 'node:assert/strict';
import { insert } from '../../dist/lib/ledger/database.js';
import { reasonOf } from '../../dist/lib/ledger/letter-filter.js';
import { openLedger } from '../../dist/lib/ledger/open.js';
import { Project } from '../../dist/lib/project/project.js';
import { medianOf } from './measure.mjs';
import { DAILY_JOBS, inLargeProject } from './status.mjs';
import { underUp } from './up.mjs';

const COLUMNS = ['qty', 'price', 'placed', 'customer', 'country'];
const REASONS = COLUMNS.map((column) =>
  reasonOf({ source: 'rows', stage: 'validate', error_type: 'invalid_integer', column }),
);
const ROWS_PER_INSERT = 500;

/** Gives them all to one job, which is the hardest case for its pages. */
async function addLetters(dir, job, dates, count) {
  const ledger = await openLedger(new Project(dir).settings.state, dir);
  const letter = (n) => ({
    ...{ id: `d${n.toString(16).padStart(19, '0')}`, job, date: dates[Math.floor((n * dates.length) / count)] },
    ...{ batch: 0, line: n, status: 'open', seen: 1, dlq_ts: new Date().toISOString(), mirrored: 1, source: 'rows' },
    ...{ stage: 'validate', error_type: 'invalid_integer', column_name: COLUMNS[n % COLUMNS.length] },
    reason: REASONS[n % COLUMNS.length],
    ...{ file: 'data/rows.csv', error_message: `"${n} units" is not an integer`, raw: `${n},${n} units` },
  });
  await ledger.database.transaction(async (sql) => {
    for (let first = 0; first < count; first += ROWS_PER_INSERT) {
      const rows = Array.from({ length: Math.min(ROWS_PER_INSERT, count - first) }, (_, n) => letter(first + n));
      await insert(sql, 'daybook_letters', rows);
    }
  });
  await ledger.close();
}

async function secondsFor(address, expected) {
  const started = performance.now();
  const text = await (await fetch(address)).text();
  const seconds = (performance.now() - started) / 1000;
  assert.ok(text.includes(expected), `${address} lacks "${expected}"`);
  return seconds;
}

export default function consolePages({ runs, scale }) {
  const count = Math.ceil(100_000 * scale) * COLUMNS.length;
  const dead = (letters) => `${letters.toLocaleString('en-US')} open dead letters`;
  return inLargeProject(DAILY_JOBS, scale, async (dir, names, dates) => {
    const [job] = names;
    await addLetters(dir, job, dates, count);
    const pages = [
      ['the first page', '/', `${(names.length * (dates.length - 1)).toLocaleString('en-US')} dates succeeded`],
      ["a job's page", `/?job=${job}`, `has ${count.toLocaleString('en-US')} dead letters`],
      ['its dead letters', `/letters?job=${job}`, dead(count)],
      ['those of one reason', `/letters?job=${job}&reason=${REASONS[0]}`, dead(count / COLUMNS.length)],
      ['their last page', `/letters?job=${job}&page=${count / 25}`, dead(count)],
    ];
    return underUp(dir, async ({ url }) => {
      const rows = [];
      for (const [name, path, expected] of pages) {
        const times = [];
        for (let run = 0; run < Math.max(runs, 5); run++) times.push(await secondsFor(url + path, expected));
        rows.push({
          work: `The console, ${names.length} jobs × 10 years and ${count.toLocaleString('en-US')} letters: ${name}`,
          figure: `${medianOf(times).toFixed(2)} s (the first time, ${times[0].toFixed(2)} s)`,
          goal: '1 s',
          met: medianOf(times) < 1,
        });
      }
      return rows;
    });
  });
}
