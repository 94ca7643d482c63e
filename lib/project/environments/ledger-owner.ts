import { UsageError } from '../../core/errors';
import type { ProjectContext } from '../context';
import { isProjectFolder } from './root';

declare module '../../ledger/document-kinds' {
  interface DocumentKinds {
    /** `owner`: the environment whose history the ledger holds. */
    environment: string;
  }
}

/**
 * Refuses another environment's ledger, which a variable such as `DAYBOOK_STATE` can lead to whatever the files say.
 * A ledger whose environment is no longer declared passes to the next one that writes, so one can be renamed.
 */
export async function checkLedgerOwner({ project, ledger }: ProjectContext, toRead: boolean): Promise<void> {
  if (!project.env) return;
  const { name, root } = project.env;
  const mayTake = (owner: string | undefined) =>
    !owner || owner === name || !project.environments.names.includes(owner);
  const remedy = `Give ${name} its own "state" under "environments"`;
  let owner = await ledger.documents.get('environment', 'owner');
  if (
    !owner &&
    !isProjectFolder(root) &&
    (await ledger.database.all('select 1 from daybook_dates limit 1')).length > 0
  ) {
    throw new UsageError(
      `the ledger holds dates from before the project had environments. ${remedy}, or "root: ." if they are its history.`,
    );
  }
  if (owner !== name && mayTake(owner) && !toRead)
    owner = await ledger.documents.update('environment', 'owner', (now) => (now && !mayTake(now) ? now : name));
  if (!mayTake(owner))
    throw new UsageError(`the ledger is that of the environment ${owner}. ${remedy}, or use --env ${owner}.`);
}
