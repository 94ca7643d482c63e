import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { isDate } from '../../core/calendar';
import { JobError, TransientError } from '../../core/errors';
import { DATE_COLUMN, type PartRange } from '../../core/modes';
import { quoteText } from '../../engine/sql';
import { CommitLog, LOG_FOLDER, WHOLE } from '../../storage/commit-log';
import { overlap, tokensOf } from '../../storage/commit-markers';
import { checksumOf } from '../../storage/disk';
import type { ObjectStore } from '../../storage/object-store';
import { inParallel } from '../../storage/parallel';
import type { Audit, Workspace } from '../connector';
import { type Contents, type DataFile, EMPTY } from './contents';
import { decodeFiles, type FetchedFile } from './decode';
import { dateOf, isOfWholeDate, lostLog, namesFor, REBUILD, refuseIcebergTable, unloggedFiles } from './unlogged';

const MOST_TRIES = 50;
const SCOPES_AT_ONCE = 16;

export async function scopesOf(folder: ObjectStore): Promise<string[]> {
  return (await folder.list(LOG_FOLDER)).filter((name) => name === WHOLE || isDate(name)).sort();
}

export async function fetchFiles(folder: ObjectStore, files: DataFile[], workspace: Workspace) {
  const found: FetchedFile[] = [];
  const missing: DataFile[] = [];
  for (const file of files) {
    const local = await folder.fetch(file.name, join(workspace.folder, randomUUID()));
    if (local) found.push({ ...file, local });
    else missing.push(file);
  }
  return { found, missing };
}

/** The files of one commit, though writers may be at work. */
async function snapshot(folder: ObjectStore, scope: string, workspace: Workspace, batches?: PartRange) {
  const log = new CommitLog<Contents>(folder, scope);
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const head = await log.head();
    const { files, shapes } = head.state ?? EMPTY;
    const fetched = await fetchFiles(
      folder,
      files.filter((file) => overlap(file.batches, batches)),
      workspace,
    );
    if (!(await log.hasMovedPast(head))) return { scope, shapes, ...fetched, isLogged: head.number > 0 };
  }
  throw new TransientError(`the files of ${scope} keep changing while they are read`);
}

const snapshots = (folder: ObjectStore, scopes: string[], workspace: Workspace, batches?: PartRange) =>
  inParallel(scopes, (scope) => snapshot(folder, scope, workspace, batches), SCOPES_AT_ONCE);

export const missingFile = (target: string, file: DataFile): JobError =>
  new JobError(
    `${target}/${file.name} was published but is gone. Restore it, or run its date again; for a merged output, remove the whole folder and backfill.`,
  );

/** A merge would write the altered rows again under a new checksum, and nothing would show the damage after that. */
export async function refuseAltered(target: string, files: FetchedFile[]): Promise<void> {
  for (const { name, local, checksum } of files) {
    if ((await checksumOf(local)) !== checksum)
      throw new JobError(`${target}/${name} has been altered since it was published. Restore it, or ${REBUILD}.`);
  }
}

export async function readPublished(
  folder: ObjectStore,
  target: string,
  workspace: Workspace,
  dates?: string[],
  batches?: PartRange,
) {
  const names = await folder.list('');
  const [unlogged] = await unloggedFiles(folder, namesFor(names, dates));
  if (unlogged) throw lostLog(target, unlogged);
  const scopes = await scopesOf(folder);
  if (scopes.length === 0) await refuseIcebergTable(folder, target, names);
  const wanted = scopes.filter((scope) => scope === WHOLE || !dates || dates.includes(scope));
  // With no date to read, the newest one still says what the columns are.
  const parts = await snapshots(folder, wanted.length > 0 ? wanted : scopes.slice(-1), workspace, batches);
  const [gone] = parts.flatMap((part) => part.missing);
  if (gone) throw missingFile(target, gone);
  const shapes = Object.assign({}, ...parts.map((part) => part.shapes));
  const query = decodeFiles(
    shapes,
    parts.flatMap((part) => part.found),
  );
  if (!query || !dates) return query || undefined;
  return `select * from (${query}) where ${DATE_COLUMN} in (${['null', ...dates.map(quoteText)].join(', ')})`;
}

export async function commitsIn(
  folder: ObjectStore,
  dates?: string[],
  isByPart?: boolean,
): Promise<Record<string, number>> {
  const scopes = (await scopesOf(folder)).filter((scope) => scope === WHOLE || !dates || dates.includes(scope));
  const heads = await inParallel(scopes, (scope) => new CommitLog<Contents>(folder, scope).head(), SCOPES_AT_ONCE);
  const markers = heads.flatMap(({ state }) => state?.marks ?? []);
  return tokensOf(markers, isByPart);
}

export async function auditPublished(folder: ObjectStore, workspace: Workspace): Promise<Audit> {
  const audit: Audit = { rowsByDate: {}, damaged: [] };
  const report = (file: DataFile, what: string) =>
    audit.damaged.push(...Object.keys(file.rowsByDate).map((date) => ({ date, reason: `${file.name} ${what}` })));

  for (const name of await unloggedFiles(folder, await folder.list(''))) {
    const damage = { date: dateOf(name) ?? '', reason: `${name} is not in the folder's log` };
    if (audit.damaged.at(-1)?.date === damage.date) continue;
    audit.damaged.push(isOfWholeDate(name) ? damage : { ...damage, needs: 'rebuild' });
  }
  for (const { scope, found, missing, isLogged } of await snapshots(folder, await scopesOf(folder), workspace)) {
    for (const file of missing) report(file, 'is missing');
    for (const file of found) {
      if ((await checksumOf(file.local)) !== file.checksum) report(file, 'has been altered');
      for (const [date, rows] of Object.entries(file.rowsByDate)) {
        if (date) audit.rowsByDate[date] = (audit.rowsByDate[date] ?? 0) + rows;
      }
    }
    if (scope === WHOLE || !isLogged) continue;
    const own = new Set(found.map((file) => file.name));
    const names = (await folder.list(`${DATE_COLUMN}=${scope}`)).map((name) => `${DATE_COLUMN}=${scope}/${name}`);
    for (const name of names.filter((name) => /\.(parquet|csv|jsonl)$/.test(name) && !own.has(name))) {
      audit.damaged.push({
        date: scope,
        reason: `${name} was not written by Daybook, and readers will count its rows`,
        needs: 'removal',
      });
    }
  }
  return audit;
}
