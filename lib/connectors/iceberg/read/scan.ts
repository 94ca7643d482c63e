import { JobError, messageOf } from '../../../core/errors';
import type { Session } from '../../../engine/session';
import { noRows, quoteName, quotePath, quoteText, readParquet } from '../../../engine/sql';
import { inParallel } from '../../../storage/parallel';
import type { Workspace } from '../../connector';
import { duckdbType, type Field } from '../format/types';
import { localPathOf } from '../storage';
import { MissingFileError, type Table } from '../table';
import { positionDeletes } from './deletes';
import { type FileColumn, fileColumns, projectionSql, type SchemaRow, withMappedIds } from './projection';
import type { FileSelection, TableFile } from './pruning';

/** The column that `scanWithPaths` adds. */
export const PATH_COLUMN = '_daybook_path';

const NAME_MAPPING = 'schema.name-mapping.default';

/** A file of the table, and where DuckDB reads it. */
type Fetched = TableFile & { local: string };

/** Files that were written with the same columns. */
interface Group {
  files: Fetched[];
  columns: FileColumn[];
}

function fetchAll(workspace: Workspace, table: Table, files: TableFile[]): Promise<Fetched[]> {
  const foreign = files.find(({ file_format }) => file_format.toUpperCase() !== 'PARQUET');
  if (foreign) throw new JobError(`${table.name} has ${foreign.file_format} files; only Parquet is supported`);
  return inParallel(files, async (file) => {
    const path = table.pathOf(file.file_path);
    if (!(await table.files.fetch(workspace, path))) throw new MissingFileError(table, path);
    return { ...file, local: localPathOf(workspace, path) };
  });
}

function identified(table: Table, columns: FileColumn[]): FileColumn[] {
  if (columns.some(({ id }) => id !== null)) return columns;
  const mapping = table.metadata.properties[NAME_MAPPING];
  if (!mapping) throw new JobError(`${table.name} has data files without field ids, and no ${NAME_MAPPING}`);
  return withMappedIds(columns, JSON.parse(mapping));
}

// DuckDB can match field ids itself, but on a nested column that option fails and takes the whole database with it.
async function groupsOf(session: Session, table: Table, files: Fetched[]): Promise<Group[]> {
  const byPath = new Map(files.map((file) => [file.local, file]));
  const groups = await session.rows<{ paths: string[]; layout: SchemaRow[] }>(`
    select list(file_name order by file_name) as paths, layout
    from (
      select file_name, list({
        name: name, id: field_id::int, children: num_children::int, type: duckdb_type,
        repeated: repetition_type = 'REPEATED'
      } order by column_id) as layout
      from parquet_schema([${[...byPath.keys()].map(quotePath).join(', ')}]) group by file_name
    ) group by layout order by paths`);
  return groups.map(({ paths, layout }) => ({
    files: paths.map((path) => byPath.get(path) as Fetched),
    columns: identified(table, fileColumns(layout)),
  }));
}

/** A column that the files lack is null, unless they were imported from Hive and it is in their folder names. */
function checkAbsent(table: Table, { files }: Group, field: Field): void {
  const isPartition = ({ manifest, partition }: TableFile) =>
    table
      .spec(manifest.partition_spec_id)
      .fields.some((it, at) => it['source-id'] === field.id && it.transform === 'identity' && partition[at] !== null);
  if (!files.some(isPartition)) return;
  throw new JobError(
    `${table.name} has imported files that hold "${field.name}" only as a partition value, which is not supported. Rewrite its data files.`,
  );
}

function withoutDeleted(files: Fetched[], deletes: Fetched[]): string {
  if (deletes.length === 0) return '';
  const paths = files.map(({ file_path, local }) => `(${quoteText(file_path)}, ${quoteText(local)})`);
  const positions = readParquet(
    deletes.map(({ local }) => local),
    'union_by_name = true',
  );
  return `anti join (
    select path, pos from ${positions} join (values ${paths.join(', ')}) as paths(file_path, path) using (file_path)
  ) as gone on gone.path = held.filename and gone.pos = held.file_row_number`;
}

function groupSql(table: Table, group: Group, fields: Field[], deletes: Fetched[]): string {
  const { files, columns } = group;
  const selected = fields.map((field) => {
    const at = columns.findIndex(({ id }) => id === field.id);
    if (at < 0) checkAbsent(table, group, field);
    return `${projectionSql(`held.c${at}`, field.type, columns[at])} as ${quoteName(field.name)}`;
  });
  const source = readParquet(files.map(({ local }) => local));
  // Renaming the columns keeps one called `filename` from hiding DuckDB's own.
  return `select ${[...selected, `held.filename as ${PATH_COLUMN}`].join(', ')}
    from ${source} as held(${columns.map((_, at) => `c${at}`).join(', ')}) ${withoutDeleted(files, deletes)}`;
}

/** A query for the live rows of some files, with the local path of each row's file. */
export async function scanWithPaths(
  workspace: Workspace,
  table: Table,
  files: FileSelection,
  fields: Field[],
): Promise<string> {
  if (files.data.length === 0) {
    const columns = fields.map(({ name, type }) => ({ name, type: duckdbType(type) }));
    return noRows([...columns, { name: PATH_COLUMN, type: 'VARCHAR' }]);
  }
  const deletes = await fetchAll(workspace, table, positionDeletes(table, files));
  const groups = await groupsOf(workspace.session, table, await fetchAll(workspace, table, files.data)).catch(
    (error) => {
      const lost = /No files found that match the pattern "(.*)"/.exec(messageOf(error))?.[1];
      throw lost ? new MissingFileError(table, lost) : error;
    },
  );
  return groups.map((group) => groupSql(table, group, fields, deletes)).join('\nunion all\n');
}

/** A query for the live rows of some files. */
export async function scan(
  workspace: Workspace,
  table: Table,
  files: FileSelection,
  fields = table.fields,
): Promise<string> {
  return `select * exclude (${PATH_COLUMN}) from (${await scanWithPaths(workspace, table, files, fields)})`;
}
