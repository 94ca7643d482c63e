import type { Params } from '../core/receipt';
import { Ledger } from '../ledger/ledger';
import { openSqlite } from '../ledger/sqlite';
import type { ProjectContext } from '../project/context';
import type { Project } from '../project/project';
import { checkPeriod } from './period-guard';
import { type JobVersion, openSnapshot, takeSnapshot } from './snapshots';

/** Does `work` with an empty ledger that is kept nowhere. */
export async function withBlankLedger<T>(project: Project, work: (context: ProjectContext) => Promise<T>): Promise<T> {
  const ledger = await Ledger.open(await openSqlite(':memory:'));
  return work({ project, ledger }).finally(() => ledger.close());
}

/** As `takeSnapshot`, but the ledger is only read. */
export async function unsavedSnapshot(context: ProjectContext, name: string, given?: Params): Promise<JobVersion> {
  const version = await withBlankLedger(context.project, async (blank) => {
    const taken = await takeSnapshot(blank, name, given);
    // A project remembers each snapshot that it has opened, so the jobs that this one reads are found without a ledger.
    for (const id of (await blank.ledger.documents.list('snapshot', '')).keys()) await openSnapshot(blank, id);
    return taken;
  });
  await checkPeriod(context, version.job);
  return version;
}
