import type { Column } from '../../core/columns';
import { JobError } from '../../core/errors';
import { DATE_COLUMN } from '../../core/modes';
import { joinedColumns } from '../../core/widening';
import { CommitLog, LOG_FOLDER, WHOLE } from '../../storage/commit-log';
import type { ObjectStore } from '../../storage/object-store';
import { type Contents, EMPTY, type Shape } from './contents';
import type { FileLayout } from './encode';
import { scopesOf } from './published';
import { dateOf, isOfWholeDate, lostLog, namesFor, refuseIcebergTable, unloggedFiles } from './unlogged';

/** What all the dates of an output agree on, so that its folder reads as one table. */
interface Agreement {
  format: string;
  partitionBy: string[];
  columns: Column[];
}

async function* shapesInUse(folder: ObjectStore, isWanted: (scope: string) => boolean): AsyncGenerator<Shape> {
  for (const scope of (await scopesOf(folder)).filter(isWanted)) {
    const { files, shapes } = (await new CommitLog<Contents>(folder, scope).head()).state ?? EMPTY;
    if (files.length > 0) yield* Object.values(shapes);
  }
}

/** A folder per date and files for the whole output, side by side, would hold rows twice. */
export async function refuseOtherLayout(folder: ObjectStore, target: string, scope: string): Promise<void> {
  if (scope !== WHOLE && !(await new CommitLog<Contents>(folder, WHOLE).head()).state?.files.length) return;
  for await (const _ of shapesInUse(folder, (other) => (other === WHOLE) !== (scope === WHOLE))) {
    throw new JobError(
      `${target} was written ${scope === WHOLE ? 'with' : 'without'} mode append, and its layout cannot change. Remove the folder and backfill, or write to a new path.`,
    );
  }
}

/**
 * Refuses a folder with rows that its log does not know, which a write would overwrite or double.
 * A date of `append` owns its folder, so running it again is safe: this gives the files that it then replaces.
 */
export async function replacedUnlogged(
  folder: ObjectStore,
  target: string,
  { under, batches, format }: FileLayout,
  isFirstCommit: boolean,
): Promise<string[]> {
  if (under && !isFirstCommit) return [];
  const names = await folder.list('');
  if (isFirstCommit) await refuseIcebergTable(folder, target, names);
  if (!under) {
    const [unlogged] = await unloggedFiles(folder, names);
    if (unlogged) throw lostLog(target, unlogged);
    return [];
  }
  // One other date that has lost its log shows which format the folder has.
  // Each new date gets here, so the logged ones are passed over by name, without being parsed.
  const logged = new Set((await folder.list(LOG_FOLDER)).map((scope) => `${DATE_COLUMN}=${scope}`));
  const rest = names.filter((name) => name === `${DATE_COLUMN}=${under}` || !logged.has(name));
  const sample = rest.flatMap((name) => dateOf(name) ?? []).find((date) => date !== under);
  const unlogged = await unloggedFiles(folder, namesFor(rest, sample ? [under, sample] : [under]));
  const isOwn = (name: string) => dateOf(name) === under;
  const fits = (name: string) =>
    isOwn(name) ? !batches && isOfWholeDate(name) : dateOf(name) !== undefined && name.endsWith(`.${format}`);
  const misfit = unlogged.find((name) => !fits(name));
  if (misfit) throw lostLog(target, misfit);
  return unlogged.filter(isOwn);
}

function widen(target: string, held: Agreement, offered: Agreement): Agreement {
  if (held.format !== offered.format || held.partitionBy.join() !== offered.partitionBy.join()) {
    throw new JobError(
      `${target} holds ${held.format} files partitioned by [${held.partitionBy.join(', ')}], and all its dates must agree. Remove the folder and backfill, or write to a new path.`,
    );
  }
  return { ...held, columns: joinedColumns(target, held.columns, offered.columns) };
}

/** Checks a date against the others, and notes the columns that it adds. A date that stands alone may change anything. */
export async function agree(
  folder: ObjectStore,
  target: string,
  offered: Agreement,
  replacedDate?: string,
): Promise<void> {
  const log = new CommitLog<Agreement>(folder, 'columns');
  for (;;) {
    const head = await log.head();
    let next = offered;
    try {
      if (head.state) next = widen(target, head.state, offered);
    } catch (error) {
      for await (const _ of shapesInUse(folder, (scope) => scope !== replacedDate)) throw error;
    }
    if (JSON.stringify(next) === JSON.stringify(head.state)) return;
    if (await log.append(head, next, { add: [], delete: [] })) return;
  }
}
