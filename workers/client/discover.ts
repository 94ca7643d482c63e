import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import picomatch from 'picomatch';
import { hasCatalog } from '../../lib/connectors/databases/catalog';
import { explained } from '../../lib/connectors/explained';
import { connectorOf } from '../../lib/connectors/registry';
import { digest } from '../../lib/core/digest';
import { UsageError } from '../../lib/core/errors';
import { periodOf } from '../../lib/core/period';
import { NAME } from '../../lib/core/schema/values';
import { openConnection } from '../../lib/project/connections';
import { type CopyRequest, copyJob } from '../../lib/project/copy-job';
import type { Project } from '../../lib/project/project';

export interface DiscoverOptions {
  /** A connection's name, or else a folder. */
  to: string;
  tables?: string | undefined;
  job?: string | undefined;
}

function destinationOf(project: Project, from: string, to: string): CopyRequest['to'] {
  if (!Object.hasOwn(project.connections, to)) return { folder: to.replace(/\/+$/, '') };
  const settings = project.connection(to);
  if (digest(settings) === digest(project.connection(from)))
    throw new UsageError(`--to ${to} would write each table over itself. Give another connection, or a folder.`);
  const key = connectorOf(settings).writes.find((key) => key === 'table' || key === 'collection');
  if (!key)
    throw new UsageError(`--to ${to}: a ${settings.type} connection holds no tables. Give one that does, or a folder.`);
  return { connection: to, key };
}

/** Writes a job's file that copies a connection's tables, starting yesterday. It never replaces a file. */
export async function discover(
  project: Project,
  name: string,
  { to, tables: glob, job: group = name }: DiscoverOptions,
) {
  const settings = project.connection(name);
  const file = `jobs/${group}.yaml`;
  if (!NAME.test(group)) throw new UsageError(`--job ${group}: a job's name holds only letters, digits, "_" and "-".`);
  if (project.jobNames().includes(group) || project.group(group).length > 0 || existsSync(join(project.dir, file)))
    throw new UsageError(`there is a job "${group}" already. Give another name with --job, or remove its file.`);
  const destination = destinationOf(project, name, to);
  const connection = await openConnection(project, settings);
  if (!hasCatalog(connection))
    throw new UsageError(
      `discover reads MySQL, PostgreSQL and MongoDB, and "${name}" is a ${settings.type} connection.`,
    );

  const isWanted = glob ? picomatch(glob, { dot: true }) : () => true;
  const found = await explained(connection, connection).catalog((table) => isWanted(table));
  // In a job, braces would be taken for a param.
  const skipped = found.map((table) => table.name).filter((table) => /[{}]/.test(table));
  const usable = found.filter((table) => !skipped.includes(table.name));
  if (usable.length === 0) {
    const remedy = glob
      ? `that matches "${glob}". Correct --tables.`
      : 'that this user may see. Check its database, schema and grants.';
    throw new UsageError(`connection "${name}" has no table ${remedy}`);
  }
  const startDate = periodOf({ timezone: project.settings.timezone }).lastComplete(Date.now());
  const from = { connection: name, key: connectorOf(settings).reads[0] ?? 'table' };
  const { text, tables } = copyJob(usable, { group, startDate, from, to: destination });
  const clash = tables.find(({ job }) => project.jobNames().includes(job));
  if (clash) throw new UsageError(`there is a job "${clash.job}" already. Give another name with --job.`);
  await mkdir(join(project.dir, 'jobs'), { recursive: true });
  await writeFile(join(project.dir, file), text, { flag: 'wx' });
  return { file, group, start_date: startDate, tables, skipped };
}
