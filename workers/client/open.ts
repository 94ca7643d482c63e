import type { Log, Runtime } from '../../activities/runtime';
import { openLedger } from '../../lib/ledger/open';
import type { Project } from '../../lib/project/project';

/** Opens what every function in this folder takes first. With `toRead`, a ledger that does not exist is not created. */
export async function openRuntime(project: Project, log: Log, { toRead = false } = {}): Promise<Runtime> {
  return { project, log, ledger: await openLedger(project.settings.state, project.dir, { toRead }) };
}
