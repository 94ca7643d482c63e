import { resolve } from 'node:path';
import { type Contents, rowsIn } from '../connectors/files/contents';
import type { Job } from '../core/job';
import { isKeyed } from '../core/revisions';
import { CommitLog, WHOLE } from '../storage/commit-log';
import { LocalStore } from '../storage/local-store';
import type { Project } from './project';
import { isUrl } from './targets';

/** A folder that holds the rows of this many dates gains rows faster than they are replaced. */
const MANY_DATES = 30;
const MANY_ROWS = 1_000_000;

/** Steers to Iceberg each local folder that is rewritten whole for the sake of a small part of its rows. */
export async function growingFolderWarnings(project: Project, job: Job): Promise<string[]> {
  const warnings = [];
  for (const [name, { path, mode, format }] of Object.entries(job.outputs)) {
    if (!path || isUrl(path) || !isKeyed(mode) || format === 'iceberg') continue;
    const { state } = await new CommitLog<Contents>(new LocalStore(resolve(project.dir, path)), WHOLE).head();
    const files = state?.files ?? [];
    const dates = [...new Set(files.flatMap((file) => Object.keys(file.rowsByDate)))].sort();
    const newest = files.reduce((sum, { rowsByDate }) => sum + (rowsByDate[dates.at(-1) ?? ''] ?? 0), 0);
    const rows = rowsIn(files);
    if (rows < 10 * newest || (dates.length < MANY_DATES && rows < MANY_ROWS)) continue;
    warnings.push(
      `each date rewrites all ${rows} rows of output "${name}", and the newest changed ${newest}. Iceberg rewrites only the files that change, and a database only the rows. Set "format: iceberg" with a new path, or name a table, and backfill.`,
    );
  }
  return warnings;
}
