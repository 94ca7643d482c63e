import { type Command, Option } from 'commander';
import { counted } from '../../lib/core/words';
import { markDates } from '../../workers/client/dates';
import { projectAction } from '../invocation';

export function define(program: Command): void {
  const command = program
    .command('mark <job>')
    .description('close dates without running them, so that they are no longer owed')
    .requiredOption('--from <date>', 'the first date')
    .requiredOption('--to <date>', 'the last date, included')
    .addOption(
      new Option('--as <state>', '"succeeded" says that they were done elsewhere')
        .choices(['skipped', 'succeeded'])
        .makeOptionMandatory(),
    );
  projectAction(command, 'writes', async (invocation, job: string, { from, to, as: status }) => {
    const { dates, unchanged } = await markDates(invocation, job, { from, to, status });
    const rest = unchanged > 0 ? ` ${unchanged} had succeeded or were marked already.` : '';
    invocation.print({ job, dates }, () => `Marked ${counted(dates.length, 'date')} of ${job} as ${status}.${rest}`);
  });
}
