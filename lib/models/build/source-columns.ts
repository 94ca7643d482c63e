import type { Workspace } from '../../connectors/connector';
import type { ProjectContext } from '../../project/context';
import { inScratch } from '../../project/scratch';
import type { SourceLocation } from '../graph/nodes';
import { locationSql } from '../warehouses/external-files';
import { jobOutput, storesOf } from './stores';

export type KnownColumns = { name: string; type: string | null }[];

const IS_REMOTE = /\w+:\/\//;

/** The columns of a query over local files. Files that cannot be read are for a build to report, not for the docs. */
function described({ project }: ProjectContext, queryIn: (workspace: Workspace) => Promise<string | undefined>) {
  return inScratch(project, project.settings.timezone, async (workspace): Promise<KnownColumns> => {
    const query = await queryIn(workspace);
    return query ? workspace.session.describe(query) : [];
  }).catch(() => []);
}

/** The columns that the newest receipt has a profile of, which has no types. */
async function profiled({ ledger }: ProjectContext, job: string, output: string): Promise<KnownColumns> {
  const entries = await ledger.dates.allEntries(job);
  const profile = entries.map(({ receipt }) => receipt?.profile?.[output]).findLast(Boolean);
  return Object.keys(profile ?? {}).map((name) => ({ name, type: null }));
}

/** A source's columns, as far as they are known without reaching another machine. */
export async function sourceColumns(context: ProjectContext, origin: SourceLocation): Promise<KnownColumns> {
  const stores = storesOf(context);
  if ('table' in origin) return [];
  if ('model' in origin) return (await stores.published(origin.model))?.columns ?? [];
  if ('location' in origin) {
    const query = `from ${locationSql(origin.location, context.project.dir)}`;
    return IS_REMOTE.test(origin.location) ? [] : described(context, async () => query);
  }
  const { path, connection } = jobOutput(context.project, origin.job, origin.output);
  if (!path || connection || IS_REMOTE.test(path)) return profiled(context, origin.job, origin.output);
  return described(context, async (workspace) => (await stores.jobOutput(origin.job, origin.output)).read(workspace));
}
