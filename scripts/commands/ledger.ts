import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { copyStaging } from '../../lib/connectors/staging/copy';
import { LocalStaging } from '../../lib/connectors/staging/local';
import { UsageError } from '../../lib/core/errors';
import { counted } from '../../lib/core/words';
import { copyLedger } from '../../lib/ledger/copy';
import { openLedger } from '../../lib/ledger/open';
import type { Project } from '../../lib/project/project';
import { openStaging } from '../../lib/project/systems';
import { inProject } from '../invocation';

async function moveStaging(project: Project, from: string): Promise<number> {
  const folder = resolve(project.dir, from);
  if (folder === resolve(project.dir, project.settings.staging)) return 0;
  return copyStaging(new LocalStaging(folder), await openStaging(project));
}

export function define(program: Command): void {
  const command = program
    .command('ledger')
    .description('look after the ledger')
    .command('move')
    .description('copy the local ledger to the MySQL database that "state" now names, and landed input to "staging"')
    .option('--from <file>', 'the SQLite ledger', '.daybook/ledger.db')
    .option('--from-staging <dir>', 'its staging folder', '.daybook/staging');
  command.action(({ from, fromStaging }) =>
    inProject(command, 'writes', async ({ project, ledger, print }) => {
      if (!ledger.database.isShared)
        throw new UsageError('"state" in daybook.yaml names no MySQL database. Set it to a mysql:// URL first.');
      if (!existsSync(resolve(project.dir, from)))
        throw new UsageError(`there is no ledger at ${from}. Name it with --from.`);
      const landed = await moveStaging(project, fromStaging);
      const local = await openLedger(from, project.dir);
      const rows = await copyLedger(local, ledger).finally(() => local.close());
      const moved = [
        counted(rows.daybook_dates ?? 0, 'receipt'),
        counted(rows.daybook_letters ?? 0, 'dead letter'),
        counted(landed, 'landed input'),
      ];
      print({ rows, landed }, () => `Moved ${moved.join(', ')}. ${from} is unchanged and no longer used.`);
    }),
  );
}
