import type { Command } from 'commander';
import { counted } from '../../lib/core/words';
import { underRoot } from '../../lib/project/environments/root';
import { moveLedger } from '../../workers/client/ledger';
import { projectAction } from '../invocation';

export function define(program: Command): void {
  const command = program
    .command('ledger')
    .description('look after the ledger')
    .command('move')
    .description('copy the local ledger to the MySQL database that "state" now names, and landed input to "staging"')
    .option('--from <file>', 'the SQLite ledger (default: .daybook/ledger.db)')
    .option('--from-staging <dir>', 'its staging folder (default: .daybook/staging)');
  projectAction(command, 'writes', async (invocation, flags) => {
    const usual = (path: string) => underRoot(invocation.project.env?.root, path);
    const { from = usual('.daybook/ledger.db'), fromStaging = usual('.daybook/staging') } = flags;
    const { rows, landed } = await moveLedger(invocation, from, fromStaging);
    const moved = [
      counted(rows.daybook_dates ?? 0, 'receipt'),
      counted(rows.daybook_letters ?? 0, 'dead letter'),
      counted(landed, 'landed input'),
    ];
    invocation.print({ rows, landed }, () => `Moved ${moved.join(', ')}. ${from} is unchanged and no longer used.`);
  });
}
