import { existsSync } from 'node:fs';
import { messageOf, UsageError } from '../core/errors';
import { readTextFile } from '../engine/encoding';
import type { KeptLetter } from '../ledger/letters';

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

/** A spreadsheet would run such a cell as a formula, or change it by reading it as a number or date. */
const FORMULA = /^'*\s*[=+\-@＝＋－＠]|^'*[\t\r]/;
const NUMBER_LIKE = /^'*\d[\d\s.,:/eE%+-]*$/;
const needsGuard = (raw: string) => FORMULA.test(raw) || NUMBER_LIKE.test(raw);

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

/** What a record of a fixes file holds, and the line that it starts on. */
type Written = { line: number; fields: Record<string, unknown> };

const keyOf = (name: string) => name.trim().toLowerCase();

function* jsonRecords(file: string, text: string): Generator<Written> {
  const fieldsOf = (value: unknown) =>
    Object.fromEntries(Object.entries(value ?? {}).map(([name, item]) => [keyOf(name), item]));
  let whole: unknown;
  try {
    whole = JSON.parse(text);
  } catch {
    // More than one value: JSON lines.
  }
  if (whole !== undefined) {
    for (const value of [whole].flat()) yield { line: 1, fields: fieldsOf(value) };
    return;
  }
  for (const [index, line] of text.split(/\r\n|\n|\r/).entries()) {
    try {
      if (line.trim()) yield { line: index + 1, fields: fieldsOf(JSON.parse(line.trim())) };
    } catch (error) {
      throw new UsageError(
        `${file}:${index + 1}: not valid JSON (${messageOf(error)}). Each line is one {"id": "…", "raw": "…"}.`,
      );
    }
  }
}

async function csvRecords(file: string, text: string): Promise<Written[]> {
  const lines = text.split(/\r\n|\n|\r/, 50);
  const namesIn = (line: string, delimiter: string) =>
    line.split(delimiter).map((cell) => keyOf(cell.replaceAll('"', '')));
  const [header] = lines.flatMap((line, index) =>
    [',', ';', '\t', '|']
      .map((delimiter) => ({ index, delimiter, names: namesIn(line, delimiter) }))
      .filter(({ names }) => names.includes('id') && names.includes('raw')),
  );
  if (!header)
    throw new UsageError(
      `${file}: neither JSON lines nor CSV with the columns "id" and "raw". Start from "daybook dlq export".`,
    );
  const { parse } = await import('csv-parse/sync');
  const { index, delimiter, names } = header;
  let rows: { record: string[]; info: { lines: number } }[];
  try {
    const lenient = { relax_column_count: true, relax_quotes: true, skip_records_with_empty_values: true };
    rows = parse(text, {
      delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      from_line: index + 2,
      info: true,
      ltrim: lines[index]?.includes(`${delimiter} `),
      ...lenient,
    }) as never;
  } catch (error) {
    throw new UsageError(`${file}: not valid CSV (${messageOf(error)}). Save it again from a spreadsheet.`);
  }
  return rows.flatMap(({ record, info }) => {
    if (record.slice(names.length).some((cell) => cell.trim())) {
      throw new UsageError(`${file}:${info.lines}: more cells than the header has. Put "raw" in double quotes.`);
    }
    const [id = '', raw] = [record[names.indexOf('id')], record[names.indexOf('raw')]];
    if (keyOf(id) === 'id') return [];
    return [{ line: info.lines, fields: { id, raw: raw?.startsWith("'") && needsGuard(raw) ? raw.slice(1) : raw } }];
  });
}

/** Reads a file of fixes as `dlq export` wrote it and an editor or spreadsheet saved it. */
export async function readFixes(file: string): Promise<Fix[]> {
  if (!existsSync(file))
    throw new UsageError(`there is no file ${file}. Write one with "daybook dlq export JOB --out ${file}".`);
  const text = readTextFile(file);
  const records = /^\s*([[{]|$)/.test(text) ? jsonRecords(file, text) : await csvRecords(file, text);
  const fixes = new Map<string, string>();
  for (const { line, fields } of records) {
    const { raw } = fields;
    const id = typeof fields.id === 'string' ? fields.id.trim().toLowerCase() : '';
    if (!id) throw new UsageError(`${file}:${line}: a fix needs the "id" of its dead letter.`);
    if (typeof raw !== 'string' || !raw.trim()) {
      throw new UsageError(
        `${file}:${line}: a fix needs "raw", the corrected record as text. To drop the record, use "daybook dlq discard ${id}".`,
      );
    }
    if ((fixes.get(id) ?? raw) !== raw)
      throw new UsageError(`${file}:${line}: ${id} has two different fixes. Keep one.`);
    fixes.set(id, raw);
  }
  return [...fixes].map(([id, raw]) => ({ id, raw }));
}
