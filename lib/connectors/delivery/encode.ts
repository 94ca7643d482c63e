import { createReadStream, createWriteStream } from 'node:fs';
import { copyFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileFormatOf } from '../../core/delivery';
import { DATE_COLUMN } from '../../core/modes';
import type { Output } from '../../core/schema/output';
import { readParquet } from '../../engine/sql';
import type { Workspace, Write } from '../connector';
import { copyTo, spelled } from '../files/encode';
import { writeCsv } from './csv';

async function writeJsonLines(workspace: Workspace, { line_end }: Output, { file, columns }: Write, path: string) {
  const rows = `select ${columns.map((column) => spelled(column, 'jsonl')).join(', ')} from ${readParquet(file)}`;
  const shape = { format: 'jsonl' as const, columns, inFolders: [] };
  if (line_end !== 'crlf') return copyTo(workspace, rows, path, shape);
  const count = await copyTo(workspace, rows, `${path}.lf`, shape);
  // JSON escapes every line break inside a value.
  async function* withCrlf(texts: AsyncIterable<string>) {
    for await (const text of texts) yield text.replaceAll('\n', '\r\n');
  }
  const { signal } = workspace.session;
  await pipeline(createReadStream(`${path}.lf`, 'utf8'), withCrlf, createWriteStream(path), { signal });
  return count;
}

/** Writes a result as the local file to deliver, and counts its rows. */
export async function encodeFile(
  workspace: Workspace,
  output: Output,
  write: Write,
): Promise<{ path: string; count: number }> {
  const path = join(workspace.folder, 'delivery');
  const format = fileFormatOf(output);
  // An empty day may come before the source has any columns, and its result then has only Daybook's own.
  const isBlank = write.count === 0 && write.columns.every(({ name }) => name === DATE_COLUMN);
  if (format === 'parquet') await copyFile(write.file, path);
  else if (isBlank) await writeFile(path, '');
  else return { path, count: await (format === 'csv' ? writeCsv : writeJsonLines)(workspace, output, write, path) };
  return { path, count: write.count };
}
