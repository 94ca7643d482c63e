import { DATE_COLUMN } from '../../../core/modes';
import type { Session } from '../../../engine/session';
import type { Audit } from '../../connector';
import { isAltered } from '../checksum';
import { committedDates } from '../commit-markers';
import { fieldNamed, isPrimitive, type PrimitiveField } from '../format/types';
import { storedDate } from '../format/values';
import { store } from '../storage';
import { MissingFileError, type Table } from '../table';
import { type FileSelection, fileMayHold, type Range, selectFiles, type TableFile } from './pruning';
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

/** The rows of some files by their date, which is null for rows of none. */
export async function countByDate(
  session: Session,
  table: Table,
  files: FileSelection,
): Promise<Map<string | null, number>> {
  const field = dateField(table);
  const rows = await scanWithPaths(session, table, files, field ? [field] : []);
  const counts = await session.rows<{ date: string | null; size: bigint }>(
    `select ${field ? DATE_COLUMN : 'null'}::varchar as date, count(*) as size from (${rows}) group by 1 order by 1`,
  );
  return new Map(counts.map(({ date, size }) => [date, Number(size)]));
}

async function damageTo(table: Table, file: TableFile): Promise<string | undefined> {
  const path = table.pathOf(file.file_path);
  if (!(await store.version(path))) return `${path} is missing`;
  return (await isAltered(path, path, file.file_size_in_bytes))
    ? `${path} has changed since it was committed`
    : undefined;
}

async function auditFiles(session: Session, table: Table, { data, deletes }: FileSelection): Promise<Audit> {
  const intact: TableFile[] = [];
  const reasons = new Map<string, string>();
  for (const file of data) {
    const reason = await damageTo(table, file);
    if (!reason) intact.push(file);
    else for (const date of datesIn(table, file)) reasons.set(date, reason);
  }
  const counts = await countByDate(session, table, { data: intact, deletes });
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
export async function auditTable(session: Session, table: Table): Promise<Audit> {
  try {
    return await auditFiles(session, table, await selectFiles(table, table.current, []));
  } catch (error) {
    if (!(error instanceof MissingFileError)) throw error;
    const damage = { reason: error.message, needs: 'rebuild' as const };
    return { rowsByDate: {}, damaged: committedDates(table).map((date) => ({ date, ...damage })) };
  }
}
