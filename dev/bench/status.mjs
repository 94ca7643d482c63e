// Reading a large ledger: 100 daily jobs with ten years each, and 20 hourly jobs with five.
import assert from 'node:assert/strict';
import { targetsOf } from '../../dist/lib/core/job.js';
import { datesWithin } from '../../dist/lib/core/owed.js';
import { saveEntry } from '../../dist/lib/ledger/entries.js';
import { openLedger } from '../../dist/lib/ledger/open.js';
import { notePeriod } from '../../dist/lib/pipeline/period-guard.js';
import { Project } from '../../dist/lib/project/project.js';
import { daybook, inFolder, median, shown } from './measure.mjs';

const FIRST = '2010-01-01';
/** Which of its dates each job lacks. */
const GAP = 1000;
export const DAILY_JOBS = { label: 'jobs × 10 years', jobs: 100, keys: 'end_date: 2019-12-29' };
const PROJECTS = [
  DAILY_JOBS,
  { label: 'hourly jobs × 5 years', jobs: 20, keys: 'end_date: 2014-12-31\nperiod: hour\ntimezone: Europe/Paris' },
];

const jobFile = (name, keys) => `start_date: ${FIRST}\n${keys}
sources: { rows: { path: "data/{date}.csv" } }\noutputs: { copy: { path: out/${name} } }\n`;

/** Runs one date, and copies its entry to every date of every job but the gap. Gives the dates. */
async function fillLedger(dir, names) {
  const project = new Project(dir);
  const first = await project.job(names[0]);
  const dates = datesWithin(first, first.start_date, first.end_date);
  await daybook(dir, ['run', names[0], '--date', dates[0]]);
  const ledger = await openLedger(project.settings.state, dir);
  const [entry] = await ledger.dates.allEntries(names[0]);
  for (const name of names) {
    const job = await project.job(name);
    await notePeriod({ project, ledger }, job);
    await ledger.database.transaction(async (sql) => {
      for (const date of dates.toSpliced(GAP, 1))
        await saveEntry(sql, { ...entry, job: name, date, targets: targetsOf(job), jobHash: job.hash });
    });
  }
  await ledger.close();
  return dates;
}

/** Does `work` in a project whose ledger is filled. */
export function inLargeProject({ jobs, keys }, scale, work) {
  const names = Array.from({ length: Math.ceil(jobs * scale) }, (_, index) => `job${index}`);
  const files = Object.fromEntries(names.map((name) => [`jobs/${name}.yaml`, jobFile(name, keys)]));
  return inFolder({ ...files, [`data/${FIRST}.csv`]: 'id,qty\n1,5\n' }, async (dir) =>
    work(dir, names, await fillLedger(dir, names)),
  );
}

function measure(project, { runs, scale }) {
  return inLargeProject(project, scale, async (dir, names, dates) => {
    const rowFor = async (args, seen, expected) => {
      assert.deepEqual(seen(JSON.parse((await daybook(dir, [...args, '--json'])).stdout)), expected);
      const measured = await median(Math.max(runs, 5), () => daybook(dir, args));
      const work = `\`${args.join(' ')}\`, ${names.length} ${project.label}`;
      return { work, figure: shown(measured), goal: '1 s', met: measured.seconds < 1 };
    };
    const counts = ({ jobs }) => jobs.map((job) => [job.succeeded, job.missing]);
    const days = (result) => result.dates.map(({ date }) => date);
    return [
      await rowFor(['status'], counts, Array(names.length).fill([dates.length - 1, 1])),
      await rowFor(['catchup', names[0], '--dry-run'], days, [dates[GAP].slice(0, 10)]),
    ];
  });
}

export default async function* status(options) {
  for (const project of PROJECTS) yield* await measure(project, options);
}
