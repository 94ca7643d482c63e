import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { type Column, sameName } from '../../core/columns';
import { digest } from '../../core/digest';
import { JobError } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import { DATE_COLUMN, type PartRange } from '../../core/modes';
import { suggest } from '../../core/words';
import { mayHoldFloats, validJson } from '../../engine/read/typing/as-json';
import { copyToParquet } from '../../engine/result';
import { nameList, quoteName, quoteText } from '../../engine/sql';
import { checksumOf } from '../../storage/disk';
import type { Workspace } from '../connector';
import type { DataFile, FileFormat, Shape } from './contents';

/** Rows to lay out as files. */
export interface Rows {
  query: string;
  columns: Column[];
  /** The rows' only date, null when they have none, or undefined when they have several. */
  date?: string | null;
  /** A Parquet file of exactly these rows, which saves writing them again. */
  ready?: { file: string; columns: Column[]; count: number };
}

export interface FileLayout {
  format: FileFormat;
  partitionBy: string[];
  /** The date whose folder the files go in. */
  under?: string | undefined;
  batches?: PartRange | undefined;
}

export type EncodedFile = DataFile & { local: string };

const TEXT_FORMATS = { csv: 'format csv, header', jsonl: 'format json' };
const PLAIN_LINES = `format csv, header false, quote '', escape '', delimiter '\n'`;
const NULL_FOLDER = '__HIVE_DEFAULT_PARTITION__';
const LONGEST_NAME = 255;

const percent = (character: string) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
const encode = (text: string) => encodeURIComponent(text).replace(/[*!'()~]/g, percent);

function folderName(column: string, value: string | null): string {
  const text = value === null ? NULL_FOLDER : encode(value).replace(/^n(?=ull$)|^_(?=_HIVE_DEFAULT_)/i, percent);
  const name = `${encode(column)}=${text}`;
  if (name.length <= LONGEST_NAME) return name;
  throw new JobError(
    `a value of "${column}" is too long for a folder's name. Choose another column for partition_by.`,
    value ?? '',
  );
}

/** In text, an instant is written in UTC: an old offset may have seconds, which DuckDB would drop. */
export function spelled({ name, type }: Column, format: FileFormat): string {
  const column = quoteName(name);
  if (format === 'parquet' || type !== 'TIMESTAMP WITH TIME ZONE') return column;
  return `regexp_replace((${column} at time zone 'UTC')::varchar, '^(\\S+) (\\S+)$', '\\1T\\2Z') as ${column}`;
}

function partitionColumns(rows: Rows, layout: FileLayout): string[] {
  const known = rows.columns.map(({ name }) => name);
  const wanted = layout.partitionBy.filter((name) => !(layout.under && sameName(name, DATE_COLUMN)));
  return wanted.map((name) => {
    const found = known.find((column) => sameName(column, name));
    if (!found) throw new JobError(`partition_by names "${name}", which the result lacks. ${suggest(name, known)}`);
    return found;
  });
}

/** One query per partition, over a sorted copy of the rows so that each reads only its own. */
async function split({ session }: Workspace, rows: Rows, by: string[]) {
  if (by.length === 0) return [{ query: rows.query, values: [] }];
  await session.run(
    `create or replace temp table _parted as
     select *, dense_rank() over (order by ${nameList(by)}) as _part from (${rows.query}) order by _part`,
  );
  const parts = await session.rows<{ _part: bigint; texts: (string | null)[] }>(
    `select distinct _part, [${by.map((name) => `${quoteName(name)}::varchar`).join(', ')}] as texts
     from _parted limit ${LIMITS.partitionsPerDate + 1}`,
  );
  if (parts.length > LIMITS.partitionsPerDate) {
    throw new JobError(
      `partition_by makes more than ${LIMITS.partitionsPerDate} partitions, the limit. Choose a column with fewer values.`,
    );
  }
  return parts.map(({ _part, texts }) => ({ query: `select * from _parted where _part = ${_part}`, values: texts }));
}

export function copyTo(
  { session }: Workspace,
  query: string,
  file: string,
  { format, columns }: Shape,
): Promise<number> {
  if (format === 'parquet') return copyToParquet(session, query, file);
  if (format === 'jsonl' && columns.some(({ type }) => mayHoldFloats(type))) {
    const lines = `select to_json(_daybook_row)::varchar as line from (${query}) as _daybook_row`;
    return session.run(`copy (select ${validJson('line')} from (${lines})) to ${quoteText(file)} (${PLAIN_LINES})`);
  }
  return session.run(`copy (${query}) to ${quoteText(file)} (${TEXT_FORMATS[format]})`);
}

async function countByDate({ session }: Workspace, query: string): Promise<Record<string, number>> {
  const counts = await session.rows<{ date: string; count: bigint }>(
    `select coalesce(${DATE_COLUMN}::varchar, '') as date, count(*) as count from (${query}) group by 1`,
  );
  return Object.fromEntries(counts.map(({ date, count }) => [date, Number(count)]));
}

/** Writes rows as local files, a file per partition, and says what each will be called. */
export async function encodeFiles(
  workspace: Workspace,
  rows: Rows,
  layout: FileLayout,
): Promise<{ shape: Shape; files: EncodedFile[] }> {
  const { format, under, batches } = layout;
  // An empty day may come before its columns have types, and then it lacks them.
  const by = rows.ready?.count === 0 ? [] : partitionColumns(rows, layout);
  const folders = under ? [DATE_COLUMN, ...by] : by;
  const inFolders = format === 'parquet' && folders.length < rows.columns.length ? folders : [];
  const shape = { format, columns: rows.columns.map(({ name, type }) => ({ name, type })), inFolders };
  if (rows.ready?.count === 0) return { shape, files: [] };

  const inFile = rows.columns.filter(({ name }) => !inFolders.includes(name)).map((column) => spelled(column, format));
  const ready = format === 'parquet' && by.length === 0 && rows.ready?.columns.length === inFile.length && rows.ready;
  const files: EncodedFile[] = [];
  for (const part of await split(workspace, rows, by)) {
    const local = ready ? ready.file : join(workspace.folder, `${randomUUID()}.${format}`);
    const count = ready
      ? ready.count
      : await copyTo(workspace, `select ${inFile.join(', ')} from (${part.query})`, local, shape);
    if (count === 0) continue;
    const values = under ? [under, ...part.values] : part.values;
    // Where folder names ignore case, the digest keeps the files of "a" and "A" apart.
    const stem = ['daybook', batches?.first, by.length > 0 ? digest(values, 8) : undefined].filter(
      (word) => word !== undefined,
    );
    files.push({
      local,
      name: [
        ...folders.map((column, index) => folderName(column, values[index] ?? null)),
        `${stem.join('-')}.${format}`,
      ].join('/'),
      shape: digest(shape),
      values: inFolders.length > 0 ? values : [],
      rowsByDate: rows.date === undefined ? await countByDate(workspace, part.query) : { [rows.date ?? '']: count },
      checksum: await checksumOf(local),
      batches,
    });
  }
  return { shape, files };
}
