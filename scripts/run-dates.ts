import type { Command } from 'commander';
import type { Params } from '../lib/core/receipt';
import type { DateSelection } from '../lib/core/run';
import { counted } from '../lib/core/words';
import { dryRun, type RunOutcome, startRun } from '../workers/client/runs';
import { follow, leaveRunning } from './follow';
import { EXIT, type Invocation, inProject, wholeNumber, withParams } from './invocation';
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

export function runDates(command: Command, job: string, selection: DateSelection, flags: RunFlags): Promise<void> {
  return inProject(command, flags.dryRun ? 'reads' : 'writes', async (invocation) => {
    if (flags.dryRun) {
      const dates = await dryRun(invocation, job, selection, flags.param);
      const total = `${job}: ${counted(dates.length, 'date')} would run.`;
      return invocation.print({ job, dates }, () => [...dates.map(({ date }) => date), total].join('\n'));
    }
    const start = () =>
      startRun(invocation, job, selection, { ...flags, params: flags.param, noAfter: flags.after === false });
    if (flags.detach) return leaveRunning(invocation, job, await start());
    const outcome = await follow(start, new ProgressDisplay(job), `daybook cancel ${job}`);
    if (outcome) printRun(invocation, job, outcome);
  });
}
