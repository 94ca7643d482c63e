import { pipeline, Readable } from 'node:stream';
import { codeOf, messageOf, UsageError } from '../core/errors';
import { readTextFile } from '../engine/encoding';
import { linesOf, textPieces } from './text-pieces';

/** What a record of a fixes file holds, and the line that it starts on. */
export type Written = { line: number; id?: unknown; raw?: unknown };

/** `name` is what the user calls the file that is at `path`. */
export type FixesFile = { name: string; path: string };

const HEADER_LINES = 50;
const CSV_PAGE = 1000;

const keyOf = (name: string) => name.trim().toLowerCase();

/** A spreadsheet would run such a cell as a formula, or change it by reading it as a number or date. */
export const FORMULA = /^'*\s*[=+\-@＝＋－＠]|^'*[\t\r]/;
const NUMBER_LIKE = /^'*\d[\d\s.,:/eE%+-]*$/;
export const needsGuard = (raw: string): boolean => FORMULA.test(raw) || NUMBER_LIKE.test(raw);

function writtenIn(value: unknown, line: number): Written {
  const written: Written = { line };
  for (const name of Object.keys(value ?? {})) {
    const key = keyOf(name);
    if (key === 'id' || key === 'raw') written[key] = (value as Record<string, unknown>)[name];
  }
  return written;
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

async function* jsonRecords({ name, path }: FixesFile, firstLine: string): AsyncGenerator<Written[]> {
  // An array, or a value that is spread over lines, can only be parsed whole.
  const whole = firstLine.startsWith('{') && jsonIn(firstLine) ? undefined : jsonIn(readTextFile(path));
  if (whole !== undefined) return yield [whole].flat().map((value) => writtenIn(value, 1));
  let line = 0;
  for await (const lines of linesOf(path)) {
    const page: Written[] = [];
    for (const text of lines) {
      line++;
      try {
        if (text.trim()) page.push(writtenIn(JSON.parse(text.trim()), line));
      } catch (error) {
        yield page;
        throw new UsageError(
          `${name}:${line}: not valid JSON (${messageOf(error)}). Each line is one {"id": "…", "raw": "…"}.`,
        );
      }
    }
    yield page;
  }
}

function headerIn(lines: string[], name: string) {
  const namesIn = (line: string, delimiter: string) =>
    line.split(delimiter).map((cell) => keyOf(cell.replaceAll('"', '')));
  const [header] = lines.flatMap((line, index) =>
    [',', ';', '\t', '|']
      .map((delimiter) => ({ index, delimiter, names: namesIn(line, delimiter) }))
      .filter(({ names }) => names.includes('id') && names.includes('raw')),
  );
  if (header) return header;
  throw new UsageError(
    `${name}: neither JSON lines nor CSV with the columns "id" and "raw". Start from "daybook dlq export".`,
  );
}

async function* csvRecords({ name, path }: FixesFile, lines: string[]): AsyncGenerator<Written[]> {
  const { index, delimiter, names } = headerIn(lines, name);
  const parser = (await import('csv-parse')).parse({
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    from_line: index + 2,
    info: true,
    ltrim: lines[index]?.includes(`${delimiter} `),
    ...{ relax_column_count: true, relax_quotes: true, skip_records_with_empty_values: true },
  });
  // An error reaches the loop below, through the parser.
  pipeline(Readable.from(textPieces(path)), parser, () => {});
  const page: Written[] = [];
  try {
    for await (const { record, info } of parser as AsyncIterable<{ record: string[]; info: { lines: number } }>) {
      if (record.slice(names.length).some((cell) => cell.trim()))
        throw new UsageError(`${name}:${info.lines}: more cells than the header has. Put "raw" in double quotes.`);
      const [id = '', raw] = [record[names.indexOf('id')], record[names.indexOf('raw')]];
      if (keyOf(id) === 'id') continue;
      page.push({ line: info.lines, id, raw: raw?.startsWith("'") && needsGuard(raw) ? raw.slice(1) : raw });
      if (page.length === CSV_PAGE) yield page.splice(0);
    }
  } catch (error) {
    if (error instanceof UsageError || !/^(CSV|INVALID)_/.test(codeOf(error))) throw error;
    throw new UsageError(`${name}: not valid CSV (${messageOf(error)}). Save it again from a spreadsheet.`);
  }
  yield page;
}

/** The records of a file of JSON or CSV, some at a time. */
export async function* recordsIn(file: FixesFile): AsyncGenerator<Written[]> {
  const head: string[] = [];
  let first: string | undefined;
  for await (const lines of linesOf(file.path)) {
    head.push(...lines.slice(0, HEADER_LINES - head.length));
    first ??= lines.find((line) => line.trim())?.trim();
    if (first && head.length === HEADER_LINES) break;
  }
  if (first) yield* /^[[{]/.test(first) ? jsonRecords(file, first) : csvRecords(file, head);
}
