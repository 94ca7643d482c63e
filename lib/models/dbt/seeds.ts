import { mkdtemp, open } from 'node:fs/promises';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { sameName } from '../../core/columns';
import { JobError } from '../../core/errors';
import { decodeText } from '../../engine/encoding';
import { LetterFile } from '../../engine/letter-file';
import { acceptedRows, readSource } from '../../engine/read';
import { firstBytes, wholeFile } from '../../engine/read/framing/bytes';
import { unnamed } from '../../engine/read/names';
import type { Session } from '../../engine/session';
import { quoteName, quoteText } from '../../engine/sql';
import type { ModelNode } from '../graph/nodes';

const HEADER_BYTES = 2 ** 18;
const TEXT = { type: 'string', required: false, on_invalid: 'dead' } as const;

const DAY = String.raw`\d{4}-\d\d?-\d\d?`;
const TIME = String.raw`[T ]\d\d?:\d\d(:\d\d(\.\d{1,6})?)?`;
const WHOLE = String.raw`[-+]?(0|[1-9]\d*)`;

/** A column takes the first type whose pattern and range all its values fit. Leading zeros and long digits stay text. */
const TYPES: [type: string, pattern: string][] = [
  ['INTEGER', WHOLE],
  ['BIGINT', WHOLE],
  ['DOUBLE', String.raw`[-+]?((0|[1-9]\d{0,14})(\.\d*)?|\.\d+)([eE][-+]?\d{1,2})?`],
  ['BOOLEAN', '(?i)true|false'],
  ['DATE', DAY],
  ['TIMESTAMP', `${DAY}(${TIME})?`],
  ['TIMESTAMPTZ', String.raw`${DAY}${TIME} ?(Z|UTC|[-+]\d\d(:?\d\d)?)`],
];

/** Other warehouses' names, as `column_types` often has them. */
const TYPE_NAMES: Record<string, string> = {
  float64: 'DOUBLE',
  bignumeric: 'DECIMAL(38,9)',
  number: 'DECIMAL(38,0)',
  timestamp_ltz: 'TIMESTAMPTZ',
  timestamp_ntz: 'TIMESTAMP',
  timestamp_tz: 'TIMESTAMPTZ',
};

const typeNamed = (name: string): string =>
  TYPE_NAMES[name.toLowerCase()] ?? name.replace(/^(number|bignumeric)\s*\(/i, 'DECIMAL(');

async function headerOf(path: string, delimiter: string): Promise<string[]> {
  const head = await firstBytes(wholeFile(path), HEADER_BYTES);
  const firstLine = head.subarray(0, head.indexOf('\n') + 1 || undefined);
  const text = decodeText(head, firstLine);
  const lenient = { relax_quotes: true, skip_empty_lines: true, record_delimiter: ['\r\n', '\n', '\r'] };
  const [cells] = parse(text, { delimiter, to: 1, ...lenient });
  if (!cells) throw new JobError('the file is empty. A seed starts with a line of column names.');
  return cells.map((cell, index) => cell.trim() || unnamed(index));
}

/** Reads a seed as any source is read, but all as text, and with no dead letters allowed. */
async function textRows(session: Session, path: string, seed: ModelNode, names: string[], scratch: string) {
  const folder = await mkdtemp(join(scratch, 'seed-'));
  const letters = new LetterFile(join(folder, 'letters.jsonl'));
  const columns = Object.fromEntries(names.map((name) => [name, TEXT]));
  const { accepted } = await readSource(session, {
    job: '',
    name: seed.name,
    folder,
    letters,
    pins: {},
    decisions: [],
    reading: { columns, delimiter: seed.config.delimiter, quote: '"', escape: 'none', header: true, skip: 0 },
    day: { date: '1970-01-01', timezone: 'UTC', params: {} },
    files: [{ name: seed.file, path, format: 'csv' }],
  });
  for await (const [letter] of letters.read()) {
    if (letter && 'raw' in letter) throw new JobError(`line ${letter.line}: ${letter.error_message}`, letter.raw);
  }
  return `(${acceptedRows(folder, accepted)})`;
}

/** Outside text columns, the word `null` is a missing value, as in dbt. */
const cellOf = (name: string) =>
  `case when lower(trim(${quoteName(name)})) not in ('', 'null') then trim(${quoteName(name)}) end`;

async function inferTypes(session: Session, rows: string, names: string[]): Promise<string[]> {
  const choices = names.map((name, index) => {
    const cell = cellOf(name);
    const fits = TYPES.map(
      ([type, pattern]) =>
        `when bool_and(regexp_full_match(${cell}, ${quoteText(pattern)}) and try_cast(${cell} as ${type}) is not null)
           filter (${cell} is not null) then '${type}'`,
    );
    return `case ${fits.join(' ')} else 'VARCHAR' end as type${index}`;
  });
  const [types] = await session.rows<Record<string, string>>(`select ${choices.join(', ')} from ${rows}`);
  return Object.values(types ?? {});
}

/** A query for a seed's rows, typed by `column_types` or else by what all its values look like. */
export async function seedQuery(session: Session, path: string, seed: ModelNode, scratch: string): Promise<string> {
  const names = await headerOf(path, seed.config.delimiter);
  const twice = names.find((name, index) => names.findIndex((other) => sameName(name, other)) < index);
  if (twice) throw new JobError(`the column "${twice}" is there twice. Rename one.`);
  const rows = await textRows(session, path, seed, names, scratch);
  const inferred = await inferTypes(session, rows, names);
  const typeGiven = (name: string) =>
    Object.entries(seed.config.column_types).find(([column]) => sameName(column, name))?.[1];
  const list = names.map((name, index) => {
    const type = typeNamed(typeGiven(name) ?? inferred[index] ?? '');
    const value = /^(n?varchar|char|text|string)/i.test(type) ? quoteName(name) : `cast(${cellOf(name)} as ${type})`;
    return `${value} as ${quoteName(name)}`;
  });
  return `select ${list.join(', ')} from ${rows}`;
}

/** Reading passes over a line of only delimiters, where dbt sees a row of nulls. */
export async function seedWarnings(path: string, { config }: ModelNode): Promise<string[]> {
  let count = 0;
  for await (const line of (await open(path)).readLines()) {
    if (line.startsWith(config.delimiter) && line.replaceAll(config.delimiter, '') === '') count++;
  }
  return count > 0 ? [`lines of only delimiters are left out (${count}). In dbt, each is a row of nulls.`] : [];
}
