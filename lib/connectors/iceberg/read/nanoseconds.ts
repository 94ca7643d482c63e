import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { copyAsStored, inexactColumns } from '../../../engine/read/framing/parquet-columns';
import { anyNanoseconds } from '../../../engine/read/framing/parquet-values';
import { quotePath } from '../../../engine/sql';
import type { Workspace } from '../../connector';
import { duckdbType } from '../format/types';
import { localPathOf } from '../storage';
import type { Table } from '../table';
import type { FileSelection } from './pruning';

/** A table's times are microseconds, but files that were imported into it may hold finer ones. They must be fetched. */
export async function nanosecondWarnings(
  workspace: Workspace,
  table: Table,
  { data }: FileSelection,
): Promise<string[]> {
  if (data.length === 0 || !table.fields.some(({ type }) => duckdbType(type).includes('TIME'))) return [];
  const { session, folder } = workspace;
  const names = new Map(data.map(({ file_path }) => [localPathOf(workspace, table.pathOf(file_path)), file_path]));
  const suspects = await session.rows<{ path: string }>(
    `select distinct file_name as path from parquet_schema([${[...names.keys()].map(quotePath).join(', ')}])
    where type = 'INT96' or logical_type like '%NanoSeconds%' order by 1`,
  );
  const copy = join(folder, 'as-stored.parquet');
  for (const { path } of suspects) {
    const columns = await inexactColumns(session, path, anyNanoseconds);
    const [cut] = await copyAsStored(session, columns, { path, copy }).finally(() => rm(copy, { force: true }));
    if (!cut) continue;
    return [
      `${table.name} keeps microseconds, so the nanoseconds of "${cut.name}" in its file ${names.get(path)} are not read. ` +
        'To keep them, read its files as Parquet, and declare that column as a string.',
    ];
  }
  return [];
}
