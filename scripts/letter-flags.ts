import { type Command, Option, type OptionValues } from 'commander';
import { LETTER_STATUSES, STAGES } from '../lib/core/letters';

import type { LetterFilter } from '../lib/ledger/letters';
import { checkLettersJob, withPeriods } from '../workers/client/letters';
import type { Invocation } from './invocation';

export const withFilters = (command: Command): Command =>
  command
    .option('--all', 'also the replayed, discarded and resolved ones')
    .addOption(new Option('--status <status>', 'only those in this state').choices(LETTER_STATUSES))
    .option('--date <date>', 'only this date')
    .option('--from <date>', 'only from this date')
    .option('--to <date>', 'only up to this date')
    .option('--source <name>', 'only this source, or output')
    .addOption(new Option('--stage <stage>', 'only this stage').choices(STAGES))
    .option('--column <name>', 'only those about this column')
    .option('--type <error_type>', 'only this kind of error');

export async function filterOf(
  invocation: Invocation,
  job: string | undefined,
  flags: OptionValues,
): Promise<LetterFilter> {
  const { all, status = all ? undefined : 'open', date, from, to, source, stage, column, type } = flags;
  if (job) await checkLettersJob(invocation, job);
  const filter = { job, from: date ?? from, to: date ?? to, source, stage, column, error_type: type, status };
  return withPeriods(invocation, filter, date === undefined ? undefined : '--date');
}
