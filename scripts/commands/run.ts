import type { Command } from 'commander';
import { runDates, withRunOptions } from '../run-dates';

export function define(program: Command): void {
  const run = program
    .command('run <jobs...>')
    .description("run yesterday and the job's lookback, or one date")
    .option('--date <date>', 'the date to run, as YYYY-MM-DD');
  withRunOptions(run).action((jobs, flags) => runDates(run, jobs, { kind: 'daily', date: flags.date }, flags));

  const catchup = program
    .command('catchup [jobs...]')
    .description('run every date that is owed, gaps included; by default, of all jobs')
    .option('--stale', 'also those whose input, job or upstream has changed');
  withRunOptions(catchup).action((jobs, flags) =>
    runDates(catchup, jobs, { kind: 'catchup', stale: flags.stale }, flags),
  );

  const backfill = program
    .command('backfill <jobs...>')
    .description('run a range of dates, again even if done')
    .requiredOption('--from <date>', 'the first date')
    .requiredOption('--to <date>', 'the last date, included')
    .option('--missing', 'skip the dates that are done')
    .option('--landed', 'read the input that each date kept, as "diff" does, and a source only where there is none');
  withRunOptions(backfill).action((jobs, { from, to, missing, landed, ...flags }) =>
    runDates(backfill, jobs, { kind: 'backfill', from, to, missing, landed }, flags),
  );
}
