import { isDate } from '../../core/calendar';
import { JobError } from '../../core/errors';
import { DATE_COLUMN } from '../../core/modes';
import { CommitLog, LOG_FOLDER, WHOLE } from '../../storage/commit-log';
import type { ObjectStore } from '../../storage/object-store';
import { inParallel } from '../../storage/parallel';
import type { Contents } from './contents';

// Daybook's files are known by their names, so a folder that has lost its log is not taken for an empty one.

const OWN_FILE = /^daybook(-\d+)?(-[0-9a-f]{8})?\.(parquet|csv|jsonl)$/;
/** A stream's file has a batch in its name, a partition's file a digest, and a fresh name a digest after an f. */
const OF_A_DATE = /^[^/]+\/(daybook(-f[0-9a-f]{7})?|.+\/daybook-[0-9a-f]{8})\.\w+$/;
const FOLDERS_AT_ONCE = 16;

export const REBUILD = 'write to a new path, or remove the whole folder, and backfill';

/** The date in whose folder a name is. */
export function dateOf(name: string): string | undefined {
  const [column, value = ''] = name.split(/[=/]/);
  return column === DATE_COLUMN && isDate(value) ? value : undefined;
}

/** Whether a file is one that `append` writes for a whole date, so that running the date again makes all of it anew. */
export const isOfWholeDate = (name: string): boolean => dateOf(name) !== undefined && OF_A_DATE.test(name);

/** Daybook's data files among these names, and in the partitions among them. */
export async function ownFiles(folder: ObjectStore, names: string[]): Promise<string[]> {
  const lastPart = (name: string) => name.slice(name.lastIndexOf('/') + 1);
  const found = names.filter((name) => OWN_FILE.test(lastPart(name)));
  const partitions = names.filter((name) => lastPart(name).includes('='));
  const inside = async (name: string) => (await folder.list(name)).map((child) => `${name}/${child}`);
  const children = (await inParallel(partitions, inside, FOLDERS_AT_ONCE)).flat();
  return children.length > 0 ? found.concat(await ownFiles(folder, children)) : found;
}

/** Those of the names that are not in the folder of a date with a log. */
async function outsideLoggedDates(folder: ObjectStore, names: string[]): Promise<string[]> {
  const dates = [...new Set(names.flatMap((name) => dateOf(name) ?? []))];
  const logged = new Set<string | undefined>();
  await inParallel(dates, async (it) => (await new CommitLog(folder, it).exists()) && logged.add(it), FOLDERS_AT_ONCE);
  return names.filter((name) => !logged.has(dateOf(name)));
}

/** Daybook's files that no log accounts for, among these names at the top of the folder. Writers may be at work. */
export async function unloggedFiles(folder: ObjectStore, names: string[]): Promise<string[]> {
  const log = new CommitLog<Contents>(folder, WHOLE);
  const found = await ownFiles(folder, await outsideLoggedDates(folder, names));
  while (found.length > 0) {
    // A file appears only after its commit, so the logs are read after the files are listed.
    const head = await log.head();
    const listed = new Set(head.state?.files.map((file) => file.name));
    const others = found.filter((name) => !listed.has(name));
    const unlogged: string[] = [];
    for (const name of await outsideLoggedDates(folder, others)) if (await folder.version(name)) unlogged.push(name);
    if (unlogged.length === 0 || !(await log.hasMovedPast(head))) return unlogged.sort();
  }
  return [];
}

/** The names at the top of a folder, less the folders of other dates than these. */
export const namesFor = (names: string[], dates: string[] | undefined): string[] =>
  names.filter((name) => !dates || [undefined, ...dates].includes(dateOf(name)));

const lostLogRemedy = (name: string): string =>
  `Restore ${LOG_FOLDER}/, or ${isOfWholeDate(name) ? `run ${dateOf(name)} again with mode append, or ` : ''}${REBUILD}.`;

export const lostLog = (target: string, name: string): JobError =>
  new JobError(
    `${target}/${name} was written by Daybook, but the folder's log has no record of it. ${lostLogRemedy(name)}`,
  );

/** Plain files beside an Iceberg table would each hold a part of the output. */
export async function refuseIcebergTable(folder: ObjectStore, target: string, names: string[]): Promise<void> {
  const holds = async (name: string, pattern: RegExp) =>
    names.includes(name) && (await folder.list(name)).some((file) => pattern.test(file));
  if ((await holds('metadata', /\.metadata\.json/)) || (await holds('data', /\.sha256-\w+\.parquet$/)))
    throw new JobError(`${target} holds an Iceberg table. Set format: iceberg, or ${REBUILD}.`);
}
