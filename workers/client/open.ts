import type { Log, Runtime } from '../../activities/runtime';
import { openLedger } from '../../lib/ledger/open';
import { checkLedgerOwner } from '../../lib/project/environments/ledger-owner';
import { checkOwnSettings } from '../../lib/project/environments/separation';
import type { Project } from '../../lib/project/project';

/** Opens what every function in this folder takes first. With `toRead`, a ledger that does not exist is not created. */
export async function openRuntime(project: Project, log: Log, { toRead = false } = {}): Promise<Runtime> {
  checkOwnSettings(project);
  const ledger = await openLedger(project.settings.state, project.dir, { toRead });
  try {
    await checkLedgerOwner({ project, ledger }, toRead);
  } catch (error) {
    await ledger.close();
    throw error;
  }
  return { project, log, ledger };
}
