// Trying an edit: the tests of 30 small jobs, and a diff of one date at two sizes.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { daybook, inFolder, median, shown, tenfold } from './measure.mjs';

const DATE = '2024-01-01';
const JOBS = 30;

const jobFile = (name, sql) => `start_date: ${DATE}
sources: { rows: { path: "data/{date}.csv", columns: { id: integer, n: integer } } }
outputs: { copy: { path: out/${name}, sql: "${sql}" } }\n`;

const csv = (rows) => `id,n\n${Array.from({ length: rows }, (_, id) => `${id},${id % 10}\n`).join('')}`;

function tests(runs) {
  const files = Array.from({ length: JOBS }, (_, at) => [
    [`jobs/j${at}.yaml`, jobFile(`j${at}`, `select count(*) as rows, sum(n) + ${at} as total from rows`)],
    [`jobs/j${at}.tests/${DATE}/rows.csv`, `${csv(20)}20,x\n`],
    [`jobs/j${at}.tests/${DATE}/expected/copy.csv`, `rows,total\n20,${90 + at}\n`],
    [`jobs/j${at}.tests/${DATE}/expected/dead.csv`, 'source,line\nrows,22\n'],
  ]);
  return inFolder(Object.fromEntries(files.flat()), (dir) =>
    median(runs, async () => {
      const measured = await daybook(dir, ['test', '--json']);
      assert.equal(JSON.parse(measured.stdout).tests.filter(({ ok }) => ok).length, JOBS);
      return measured;
    }),
  );
}

/** The edit changes one row in ten. */
function diff(rows, runs) {
  return inFolder({ 'jobs/j.yaml': jobFile('j', 'from rows'), [`data/${DATE}.csv`]: csv(rows) }, async (dir) => {
    await daybook(dir, ['run', 'j', '--date', DATE]);
    writeFileSync(join(dir, 'jobs/j.yaml'), jobFile('j', 'select id, least(n, 8) as n from rows'));
    return median(runs, async () => {
      const measured = await daybook(dir, ['diff', 'j', '--from', DATE, '--to', DATE, '--key', 'id', '--json']);
      assert.equal(JSON.parse(measured.stdout).dates[0].outputs.copy.changed, rows / 10);
      return measured;
    });
  });
}

export default async function* change({ runs, scale }) {
  const tested = await tests(runs);
  yield { work: `\`test\` of ${JOBS} small jobs`, figure: shown(tested), goal: '5 s', met: tested.seconds < 5 };
  const rows = 10 * Math.ceil(200_000 * scale);
  const small = await diff(rows, runs);
  yield { work: `\`diff\` of ${rows} rows`, figure: shown(small) };
  yield tenfold('`diff`, ten times the rows', small, await diff(10 * rows, 1));
}
