import type { Command } from 'commander';
import type { Job } from '../lib/core/job';
import type { Params } from '../lib/core/receipt';
import type { DateSelection, RunResult } from '../lib/core/run';
import { counted } from '../lib/core/words';
import { selectDates } from '../lib/pipeline/plan';
import { blankReceipt, receiptsOfRun } from '../lib/pipeline/receipts';
import { checkLinks } from '../lib/project/job-links';
import { startRun } from '../workers/client/runs';
import { EXIT } from './cli';
import { detached, follow } from './follow';
import { type Invocation, inProject, wholeNumber, withParams } from './invocation';
import { ProgressDisplay } from './terminal/progress';
import { receiptTable, remarks } from './terminal/receipts';
import { tell } from './terminal/text';

export interface RunFlags {
  dryRun?: boolean;
  detach?: boolean;
  param?: Params;
  concurrency?: number;
}

/** The options that `run`, `catchup` and `backfill` share. */
export const withRunOptions = (command: Command): Command =>
  withParams(command)
    .option('--dry-run', 'name the dates, and run nothing')
    .option('--detach', 'leave the run to "daybook up" or the cluster, and return at once')
    .option('--concurrency <n>', "how many dates run at once (default: the job's)", wholeNumber(1, 200));

async function dryRun(invocation: Invocation, name: string, selection: DateSelection, flags: RunFlags): Promise<void> {
  const job = await invocation.project.job(name, flags.param);
  checkLinks(invocation.project, job);
  const dates = await selectDates(invocation, job, selection);
  invocation.print({ job: name, dates: dates.map((date) => blankReceipt(date, 'planned')) }, () =>
    [...dates, `${name}: ${counted(dates.length, 'date')} would run.`].join('\n'),
  );
}

export async function printRun(invocation: Invocation, job: Job, result: RunResult): Promise<void> {
  const dates = await receiptsOfRun(invocation, job, result);
  invocation.print({ job: job.name, dates, error: result.error }, () =>
    dates.length > 0 ? receiptTable(job.name, dates) : `${job.name}: no date is owed.`,
  );
  if (invocation.json) for (const line of remarks(dates.filter(({ error }) => error))) tell(line);
  if (result.error) tell(result.error);
  if (result.failed.length > 0 || result.error) process.exitCode = EXIT.failed;
}

export function runDates(command: Command, name: string, selection: DateSelection, flags: RunFlags): Promise<void> {
  return inProject(command, flags.dryRun ? 'reads' : 'writes', async (invocation) => {
    if (flags.dryRun) return dryRun(invocation, name, selection, flags);
    const start = () => startRun(invocation, name, selection, { ...flags, params: flags.param });
    if (flags.detach) return detached(invocation, name, start);
    const done = await follow(start, { display: new ProgressDisplay(name), cancel: `daybook cancel ${name}` });
    if (done) await printRun(invocation, done.launched.job, done.result);
  });
}
