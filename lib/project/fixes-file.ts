import { createReadStream, createWriteStream, existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { UsageError } from '../core/errors';
import { TextIndex } from '../core/text-index';
import { DiskList } from '../engine/disk-list';
import type { KeptLetter } from '../ledger/letters';
import { FORMULA, needsGuard, recordsIn, type Written } from './fixes-records';

export interface Fix {
  id: string;
  raw: string;
}

const EXPORTED = [
  'id',
  'raw',
  'error_message',
  'column',
  'job',
  'date',
  'source',
  'stage',
  'error_type',
  'file',
  'line',
  'status',
  'dlq_ts',
] as const;

function csvCell(name: string, value: unknown): string {
  const text = String(value ?? '');
  const isGuarded = name === 'raw' ? needsGuard(text) : FORMULA.test(text);
  return `"${isGuarded ? "'" : ''}${text.replaceAll('"', '""')}"`;
}

/** Dead letters as a file that can come back as fixes. `raw` is the latest fix, where one was tried. */
export async function* exportLetters(
  pages: AsyncIterable<KeptLetter[]>,
  format: 'jsonl' | 'csv',
): AsyncGenerator<string> {
  // The byte-order mark tells Excel that the file is UTF-8.
  if (format === 'csv') yield `\ufeff${EXPORTED.join(',')}\r\n`;
  for await (const page of pages) {
    const rows = page.map((letter) =>
      EXPORTED.map((name) => [name, name === 'raw' ? (letter.fix ?? letter.raw) : letter[name]] as const),
    );
    yield rows
      .map((row) =>
        format === 'csv'
          ? `${row.map(([name, value]) => csvCell(name, value)).join(',')}\r\n`
          : `${JSON.stringify(Object.fromEntries(row))}\n`,
      )
      .join('');
  }
}

/** Fixed texts by their letters' ids, as in a Map, but kept on disk. */
export class FileFixes {
  private readonly list: DiskList<[id: string, raw: string]>;
  private readonly index = new TextIndex((position) => this.list.at(position)?.[0] as string);

  private constructor(folder: string) {
    this.list = new DiskList(join(folder, 'fixes'));
  }

  /** Reads a file as `dlq export` wrote it and an editor or spreadsheet saved it. `folder` is for scratch files. */
  static async read(name: string, folder: string): Promise<FileFixes> {
    if (!existsSync(name))
      throw new UsageError(`there is no file ${name}. Write one with "daybook dlq export JOB --out ${name}".`);
    // A pipe can be read only once.
    const path = statSync(name).isFile() ? name : join(folder, 'piped');
    if (path !== name) await pipeline(createReadStream(name), createWriteStream(path));
    const fixes = new FileFixes(folder);
    try {
      for await (const page of recordsIn({ name, path })) for (const written of page) fixes.add(name, written);
      return fixes;
    } catch (error) {
      fixes.close();
      throw error;
    }
  }

  get(id: string): string | undefined {
    const position = this.index.get(id);
    return position === undefined ? undefined : this.list.at(position)?.[1];
  }

  *keys(): Generator<string> {
    for (let position = 0; position < this.list.length; position++) yield this.list.at(position)?.[0] as string;
  }

  close(): void {
    this.list.close();
  }

  private add(file: string, { line, id: given, raw }: Written): void {
    const id = typeof given === 'string' ? given.trim().toLowerCase() : '';
    if (!id) throw new UsageError(`${file}:${line}: a fix needs the "id" of its dead letter.`);
    if (typeof raw !== 'string' || !raw.trim()) {
      throw new UsageError(
        `${file}:${line}: a fix needs "raw", the corrected record as text. To drop the record, use "daybook dlq discard ${id}".`,
      );
    }
    const earlier = this.get(id);
    if (earlier === raw) return;
    if (earlier !== undefined) throw new UsageError(`${file}:${line}: ${id} has two different fixes. Keep one.`);
    this.list.push([id, raw]);
    this.index.set(id, this.list.length - 1);
  }
}
