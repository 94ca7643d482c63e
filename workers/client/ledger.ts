import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { UsageError } from '../../lib/core/errors';
import { copyLedger } from '../../lib/ledger/copy';
import { openLedger } from '../../lib/ledger/open';
import { openStaging } from '../../lib/project/connections';
import type { ProjectContext } from '../../lib/project/context';
import { copyStaging } from '../../lib/storage/copy-staging';
import { LocalStore } from '../../lib/storage/local-store';
import { Staging } from '../../lib/storage/staging';

/** Copies a SQLite ledger to the project's MySQL ledger, and its staging folder to the project's staging. */
export async function moveLedger({ project, ledger }: ProjectContext, from: string, fromStaging: string) {
  if (!ledger.database.isShared)
    throw new UsageError('"state" in daybook.yaml names no MySQL database. Set it to a mysql:// URL first.');
  if (!existsSync(resolve(project.dir, from)))
    throw new UsageError(`there is no ledger at ${from}. Name it with --from.`);
  const folder = resolve(project.dir, fromStaging);
  const staysInPlace = folder === resolve(project.dir, project.settings.staging);
  const landed = staysInPlace ? 0 : await copyStaging(new Staging(new LocalStore(folder)), await openStaging(project));
  const local = await openLedger(from, project.dir);
  const rows = await copyLedger(local, ledger).finally(() => local.close());
  return { rows, landed };
}
