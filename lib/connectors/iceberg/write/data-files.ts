import { randomUUID } from 'node:crypto';
import { mkdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { JobError } from '../../../core/errors';
import { DATE_COLUMN } from '../../../core/modes';
import { quoteName, quoteText } from '../../../engine/sql';
import { inParallel } from '../../../storage/parallel';
import type { Workspace } from '../../connector';
import { checksumOf, dataFileName } from '../checksum';
import { Content, type DataFile } from '../format/manifests';
import { canTransform, transformSql } from '../format/transforms';
import { childrenOf, type Field, isPrimitive } from '../format/types';
import type { TableFiles } from '../storage';
import type { Table } from '../table';
import { lastOrphanRemoval } from './orphans';
import { measureFiles, type Partitioner, type Statistics } from './statistics';

const FILE_SIZE = '256MB';

interface LocalFile {
  path: string;
  checksum: string;
  statistics: Statistics;
}

function partitionersOf(table: Table): Partitioner[] {
  return table.spec().fields.map(({ 'source-id': id, name, transform }) => {
    const source = table.fields.find((field) => field.id === id);
    if (isPrimitive(source) && canTransform(transform, source.type)) return { source, transform };
    throw new JobError(
      `${table.name} has the partition "${name}" (${transform}), which cannot be written: it must be a known transform of a top-level column. Give another partition_by.`,
    );
  });
}

const fieldIds = (fields: Field[]): string[] =>
  fields.map(({ id, name, type }) => {
    const inner = fieldIds(childrenOf(type));
    return `${quoteText(name)}: ${inner.length > 0 ? `{__duckdb_field_id: ${id}, ${inner.join(', ')}}` : id}`;
  });

/** DuckDB names a folder after each key, so values that may be long are digested. */
function partitionKey({ source, transform }: Partitioner): string {
  const value = transformSql(transform, quoteName(source.name), source.type);
  return ['string', 'binary'].includes(source.type) ? `md5((${value})::varchar)` : `(${value})::varchar`;
}

/** The Parquet files of one write. They are made in the workspace, and kept for a commit that must be tried again. */
export class DataFiles {
  private readonly made = new Map<string, LocalFile[]>();
  /** The location that each local file was stored at. */
  private readonly locations = new Map<string, string>();
  /** The paths that no commit has taken. */
  private readonly placed = new Map<string, TableFiles>();
  private readonly folder: string;

  constructor(private readonly workspace: Workspace) {
    this.folder = join(workspace.folder, `iceberg-${randomUUID()}`);
  }

  /** Writes the rows of a query, which has the table's columns. */
  async make(table: Table, query: string): Promise<LocalFile[]> {
    const partitioners = partitionersOf(table);
    const key = JSON.stringify([query, table.fields, partitioners]);
    const files = this.made.get(key) ?? (await this.write(query, table.fields, partitioners));
    this.made.set(key, files);
    return files;
  }

  /** Puts the files of a query in the table's folder, where no reader looks until a manifest names them. */
  async place(table: Table, query: string): Promise<DataFile[]> {
    return inParallel(await this.make(table, query), async (file) => ({
      ...file.statistics,
      content: Content.data,
      file_path: await this.store(table, file),
      file_format: 'PARQUET',
      file_size_in_bytes: BigInt((await stat(file.path)).size),
    }));
  }

  /** Marks files as the table's own, or as files that a commit of unknown outcome may have made so. */
  keep(paths: string[]): void {
    for (const path of paths) this.placed.delete(path);
  }

  async removeUnused(): Promise<void> {
    // A file that cannot be removed is an orphan, which a later expiry takes.
    await inParallel([...this.placed], ([path, files]) => files.remove(path).catch(() => {}));
    await rm(this.folder, { recursive: true, force: true });
  }

  /** Stores a file once, unless a rival has since removed the table's orphans, which it may have been among. */
  private async store(table: Table, { path, checksum }: LocalFile): Promise<string> {
    const key = JSON.stringify([path, table.locationOf(table.home.fileTag), lastOrphanRemoval(table)]);
    const known = this.locations.get(key);
    if (known) return known;
    const location = table.locationOf(`data/${dataFileName(table.home.fileTag, checksum)}`);
    this.placed.set(table.pathOf(location), table.files);
    await table.files.put(path, table.pathOf(location));
    this.locations.set(key, location);
    return location;
  }

  private async write(query: string, fields: Field[], partitioners: Partitioner[]): Promise<LocalFile[]> {
    const { session } = this.workspace;
    await mkdir(this.folder, { recursive: true });
    const keys = partitioners.map((_, at) => `_daybook_key${at}`);
    const columns = ['*', ...partitioners.map((it, at) => `${partitionKey(it)} as ${keys[at]}`)];
    const split = keys.length > 0 ? `partition_by (${keys.join(', ')})` : `file_size_bytes '${FILE_SIZE}'`;
    // DuckDB keeps 100 partitions open, and starts another file for one that it meets again.
    const order = partitioners.some(({ source }) => source.name !== DATE_COLUMN) ? `order by ${keys.join(', ')}` : '';
    const [written] = await session.rows<{ Files: string[] }>(`
      copy (select ${columns.join(', ')} from (${query}) ${order}) to ${quoteText(join(this.folder, randomUUID()))}
      (format parquet, field_ids {${fieldIds(fields).join(', ')}}, ${split}, return_files)`);
    if (!written?.Files.length) return [];
    const files: LocalFile[] = [];
    for (const [path, statistics] of await measureFiles(session, written.Files, fields, partitioners)) {
      files.push({ path, checksum: await checksumOf(path), statistics });
    }
    return files;
  }
}
