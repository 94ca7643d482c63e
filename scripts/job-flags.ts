import { existsSync } from 'node:fs';
import { basename, dirname, extname, resolve } from 'node:path';
import { Command, Option } from 'commander';
import { UsageError } from '../lib/core/errors';
import type { Job } from '../lib/core/job';
import { checkDate, checkIsDate } from '../lib/core/owed';
import { periodOf } from '../lib/core/period';
import type { DateSelection } from '../lib/core/run';
import { SPARK_JOBS, type SparkJob } from '../lib/project/spark-layout/files';
import { shownPath } from '../lib/project/targets';
import { main } from './cli';
import { inProject } from './invocation';
import { type RunFlags, runDates, withRunOptions } from './run-dates';
import { tell } from './terminal/text';

const DATE_FLAGS = { startDate: '--start-date', endDate: '--end-date', processingDate: '--processing-date' } as const;
type DateFlag = keyof typeof DATE_FLAGS;

const MODE_DATES = {
  initial: ['startDate', 'endDate'],
  daily: [],
  catchup: [],
  specific_date: ['processingDate'],
} satisfies Record<string, DateFlag[]>;

interface Flags extends RunFlags, Partial<Record<DateFlag, string>> {
  project: string;
  jobName: string;
  jobConfig?: string;
  executionMode: keyof typeof MODE_DATES;
}

/** Each file of config/jobs is a job with dates of its own. A file elsewhere stands for the named job. */
function sparkJobOf({ project, jobName, jobConfig = '' }: Flags): SparkJob {
  const folder = resolve(project, SPARK_JOBS);
  const path = [folder, project, '.'].map((dir) => resolve(dir, jobConfig)).find((candidate) => existsSync(candidate));
  if (!path) throw new UsageError(`--job-config ${jobConfig}: no such file in ${folder}, the project or this folder.`);
  const name = dirname(path) === folder ? basename(path, extname(path)) : jobName;
  return { name, file: shownPath(project, path), sqlNames: [basename(path, extname(path)), jobName] };
}

function checkDateFlags(flags: Flags): void {
  const needed: DateFlag[] = MODE_DATES[flags.executionMode];
  for (const [key, flag] of Object.entries(DATE_FLAGS) as [DateFlag, string][]) {
    const date = flags[key];
    if (needed.includes(key) && !date) throw new UsageError(`--execution-mode ${flags.executionMode} needs ${flag}.`);
    if (date && needed.includes(key)) checkIsDate(flag, date);
    else if (date) tell(`${flag} has no effect with --execution-mode ${flags.executionMode}.`);
  }
}

function initialLoad(job: Job, from: string, end: string): DateSelection {
  if (from > end) throw new UsageError(`--start-date ${from} is after --end-date ${end}. Give the earlier date first.`);
  checkDate(job, '--start-date', from, Date.now());
  const yesterday = periodOf(job).lastComplete(Date.now());
  const to = end > yesterday && from <= yesterday ? yesterday : end;
  if (to < end) tell(`--end-date ${end} is not over yet, so the load ends with ${to}.`);
  checkDate(job, '--end-date', to, Date.now());
  return { kind: 'backfill', from, to };
}

function selectionOf(
  job: Job,
  { executionMode, startDate = '', endDate = '', processingDate = '' }: Flags,
): DateSelection {
  switch (executionMode) {
    case 'initial':
      return initialLoad(job, startDate, endDate);
    case 'specific_date':
      checkDate(job, '--processing-date', processingDate, Date.now());
      return { kind: 'daily', date: processingDate };
    case 'daily':
      // It is often the only cron line, and a tracker would stay behind a missed day for ever.
      return { kind: job.tracker ? 'catchup' : 'daily' };
    case 'catchup':
      return { kind: 'catchup' };
  }
}

async function run(flags: Flags, command: Command): Promise<void> {
  checkDateFlags(flags);
  const sparkJob = flags.jobConfig ? sparkJobOf(flags) : undefined;
  const name = sparkJob?.name ?? flags.jobName;
  command.setOptionValue('sparkJob', sparkJob);
  await inProject(command, 'reads', async ({ project }) => {
    const selection = selectionOf(await project.job(name, flags.param), flags);
    for (const warning of project.warningsAbout(name)) tell(warning);
    await runDates(command, name, selection, flags);
  });
}

function program(): Command {
  const command = new Command('daybook-job')
    .description("Run a job with the flags of a Spark framework's launch script.")
    .requiredOption('--job-name <name>', 'the job')
    .addOption(
      new Option('--execution-mode <mode>', 'which dates to run')
        .choices(Object.keys(MODE_DATES))
        .makeOptionMandatory(),
    )
    .option('--job-config <file>', `its YAML file, by name in ${SPARK_JOBS} or by path (default: NAME.yaml)`)
    .option('--start-date <date>', 'for initial: the first date')
    .option('--end-date <date>', 'for initial: the last date, included')
    .option('--processing-date <date>', 'for specific_date: the date')
    .option('--project <dir>', "the project's folder", '.')
    .option('--env <name>', 'one of its environments (default: DAYBOOK_ENV, then default_env)')
    .option('--json', 'print the result as JSON');
  return withRunOptions(command).exitOverride().action(run);
}

export const runJob = (argv: string[]): Promise<void> => main(argv, program);
