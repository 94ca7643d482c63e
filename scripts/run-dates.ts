import type { Command } from 'commander';
import type { Params } from '../lib/core/receipt';
import type { DateSelection } from '../lib/core/run';
import { counted } from '../lib/core/words';
import type { DateReceipt } from '../lib/pipeline/receipts';
import { chooseJobs, onlyJobIn } from '../lib/project/job-choice';
import { dryRun, type RunOutcome, startRun } from '../workers/client/runs';
import { follow, leaveRunning } from './follow';
import { EXIT, type Invocation, inProject, wholeNumber, withParams } from './invocation';
import { runJobs } from './run-several';
import { ProgressDisplay } from './terminal/progress';
import { receiptTable, remarks } from './terminal/receipts';
import { tell } from './terminal/text';

export interface RunFlags {
  dryRun?: boolean;
  detach?: boolean;
  /** False with `--no-after`. */
  after?: boolean;
  param?: Params;
  concurrency?: number;
}

/** The options that `run`, `catchup` and `backfill` share. */
export const withRunOptions = (command: Command): Command =>
  withParams(command)
    .option('--dry-run', 'name the dates, and run nothing')
    .option('--detach', 'leave the run to "daybook up" or the cluster, and return at once')
    .option('--no-after', 'skip the steps under "after"')
    .option('--concurrency <n>', "how many dates run at once (default: the job's)", wholeNumber(1, 200));

function printRun({ print, json }: Invocation, job: string, { ok, dates, error }: RunOutcome): void {
  print({ job, dates, error }, () => (dates.length > 0 ? receiptTable(job, dates) : `${job}: no date is owed.`));
  if (json) for (const line of remarks(dates.filter((it) => it.error ?? it.after?.error))) tell(line);
  if (error) tell(error);
  if (!ok) process.exitCode = EXIT.failed;
}

async function printPlans(invocation: Invocation, words: string[], selection: DateSelection, params?: Params) {
  const only = onlyJobIn(invocation.project, words);
  const jobs: { job: string; dates: DateReceipt[] }[] = [];
  for (const { name } of only ? [{ name: only }] : await chooseJobs(invocation.project, words, { toRun: true }))
    jobs.push({ job: name, dates: await dryRun(invocation, name, selection, params) });
  const lines = jobs.flatMap(({ job, dates }) => [
    ...dates.map(({ date }) => date),
    `${job}: ${counted(dates.length, 'date')} would run.`,
  ]);
  invocation.print(only ? jobs[0] : { jobs }, () => lines.join('\n'));
}

/** `words` are jobs, groups or globs. */
export function runDates(command: Command, words: string | string[], selection: DateSelection, flags: RunFlags) {
  return inProject(command, flags.dryRun ? 'reads' : 'writes', async (invocation) => {
    const asked = [words].flat();
    if (flags.dryRun) return printPlans(invocation, asked, selection, flags.param);
    const job = onlyJobIn(invocation.project, asked);
    const options = { ...flags, params: flags.param, noAfter: flags.after === false };
    if (job === undefined) return runJobs(invocation, asked, selection, options);
    const start = () => startRun(invocation, job, selection, options);
    if (flags.detach) return leaveRunning(invocation, job, await start());
    const outcome = await follow(start, new ProgressDisplay(job), `daybook cancel ${job}`);
    if (outcome) printRun(invocation, job, outcome);
  });
}
