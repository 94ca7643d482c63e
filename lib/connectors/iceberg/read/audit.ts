import { DATE_COLUMN } from '../../../core/modes';
import { inParallel } from '../../../storage/parallel';
import type { Audit, Workspace } from '../../connector';
import { isAltered } from '../checksum';
import { committedDates } from '../commit-markers';
import { fieldNamed, isPrimitive, type PrimitiveField } from '../format/types';
import { storedDate } from '../format/values';
import { localPathOf } from '../storage';
import { MissingFileError, type Table } from '../table';
import { type FileSelection, fileMayHold, isWithin, type Range, rangeIn, selectFiles, type TableFile } from './pruning';
import { scanWithPaths } from './scan';

function dateField(table: Table): PrimitiveField | undefined {
  const field = fieldNamed(table.fields, DATE_COLUMN);
  return isPrimitive(field) && field.type === 'date' ? field : undefined;
}

/** Undefined when the table's rows have no dates. */
export function dateRange(table: Table, first: string, last = first): Range | undefined {
  const field = dateField(table);
  return field && { field, lower: storedDate(first), upper: storedDate(last) };
}

/** The dates of the current rows, with null for rows of none. A file is opened only if its statistics do not say. */
export async function datesHeld(workspace: Workspace, table: Table): Promise<(string | null)[]> {
  const { data, deletes } = await selectFiles(table, table.current, []);
  const field = dateField(table);
  const onlyDateIn = (file: TableFile): string | null | undefined => {
    if (deletes.length > 0 || file.record_count === 0n) return undefined;
    if (!field) return null;
    const day = rangeIn(file, field)?.lower;
    if (day === undefined || !isWithin(file, { field, lower: day, upper: day })) return undefined;
    return new Date(Number(day) * 86_400_000).toISOString().slice(0, 10);
  };
  const unsure = data.filter((file) => onlyDateIn(file) === undefined);
  const counted = await countByDate(workspace, table, { data: unsure, deletes });
  return [...new Set([...data.map(onlyDateIn).filter((date) => date !== undefined), ...counted.keys()])];
}

/** The rows of some files by their date, which is null for rows of none. */
async function countByDate(
  workspace: Workspace,
  table: Table,
  files: FileSelection,
): Promise<Map<string | null, number>> {
  const field = dateField(table);
  const rows = await scanWithPaths(workspace, table, files, field ? [field] : []);
  const counts = await workspace.session.rows<{ date: string | null; size: bigint }>(
    `select ${field ? DATE_COLUMN : 'null'}::varchar as date, count(*) as size from (${rows}) group by 1 order by 1`,
  );
  return new Map(counts.map(({ date, size }) => [date, Number(size)]));
}

async function damageTo(workspace: Workspace, table: Table, file: TableFile): Promise<string | undefined> {
  const path = table.pathOf(file.file_path);
  if (!(await table.files.fetch(workspace, path))) return `${path} is missing`;
  return (await isAltered(localPathOf(workspace, path), path, file.file_size_in_bytes))
    ? `${path} has changed since it was committed`
    : undefined;
}

async function auditFiles(workspace: Workspace, table: Table, { data, deletes }: FileSelection): Promise<Audit> {
  const intact: TableFile[] = [];
  const reasons = new Map<string, string>();
  const damage = await inParallel(data, (file) => damageTo(workspace, table, file));
  for (const [at, file] of data.entries()) {
    const reason = damage[at];
    if (!reason) intact.push(file);
    else for (const date of datesIn(table, file)) reasons.set(date, reason);
  }
  const counts = await countByDate(workspace, table, { data: intact, deletes });
  return {
    rowsByDate: Object.fromEntries([...counts].filter(([date]) => date !== null)),
    damaged: [...reasons.keys()].sort().map((date) => ({ date, reason: reasons.get(date) as string })),
  };
}

const datesIn = (table: Table, file: TableFile): string[] =>
  committedDates(table).filter((date) => {
    const range = dateRange(table, date);
    return range && fileMayHold(file, range);
  });

/** Counts the rows in the current snapshot's files, and names the dates that a lost or changed file may have held. */
export async function auditTable(workspace: Workspace, table: Table): Promise<Audit> {
  try {
    return await auditFiles(workspace, table, await selectFiles(table, table.current, []));
  } catch (error) {
    if (!(error instanceof MissingFileError)) throw error;
    const damage = { reason: error.message, needs: 'rebuild' as const };
    return { rowsByDate: {}, damaged: committedDates(table).map((date) => ({ date, ...damage })) };
  }
}
