// Reading a large ledger: 100 jobs with ten years each.
import assert from 'node:assert/strict';
import { addDays, datesFrom } from '../../dist/lib/core/calendar.js';
import { targetsOf } from '../../dist/lib/core/job.js';
import { saveEntry } from '../../dist/lib/ledger/entries.js';
import { openLedger } from '../../dist/lib/ledger/open.js';
import { Project } from '../../dist/lib/project/project.js';
import { daybook, inFolder, median, shown } from './measure.mjs';

const FIRST = '2010-01-01';
const DATES = datesFrom(FIRST, addDays(FIRST, 3649));
const GAP = DATES[1000];

const jobFile = (name) => `start_date: ${FIRST}\nend_date: ${DATES.at(-1)}
sources: { rows: { path: "data/{date}.csv" } }\noutputs: { copy: { path: out/${name} } }\n`;

/** Runs one date, and copies its entry to every date of every job but one gap. */
async function fillLedger(dir, names) {
  await daybook(dir, ['run', names[0], '--date', FIRST]);
  const project = new Project(dir);
  const ledger = await openLedger(project.settings.state, dir);
  const [entry] = await ledger.dates.allEntries(names[0]);
  for (const name of names) {
    const job = await project.job(name);
    await ledger.database.transaction(async (sql) => {
      for (const date of DATES)
        if (date !== GAP)
          await saveEntry(sql, { ...entry, job: name, date, targets: targetsOf(job), jobHash: job.hash });
    });
  }
  await ledger.close();
}

export default function status({ runs, scale }) {
  const names = Array.from({ length: Math.ceil(100 * scale) }, (_, index) => `job${index}`);
  const files = Object.fromEntries(names.map((name) => [`jobs/${name}.yaml`, jobFile(name)]));
  return inFolder({ ...files, [`data/${FIRST}.csv`]: 'id,qty\n1,5\n' }, async (dir) => {
    await fillLedger(dir, names);
    const rowFor = async (args, check) => {
      check(JSON.parse((await daybook(dir, [...args, '--json'])).stdout));
      const measured = await median(Math.max(runs, 5), () => daybook(dir, args));
      return {
        work: `\`${args.join(' ')}\`, ${names.length} jobs × 10 years`,
        figure: shown(measured),
        goal: '1 s',
        met: measured.seconds < 1,
      };
    };
    return [
      await rowFor(['status'], ({ jobs }) =>
        assert.deepEqual(
          jobs.map((job) => [job.succeeded, job.missing]),
          names.map(() => [3649, 1]),
        ),
      ),
      await rowFor(['catchup', names[0], '--dry-run'], ({ dates }) =>
        assert.deepEqual(
          dates.map(({ date }) => date),
          [GAP],
        ),
      ),
    ];
  });
}
