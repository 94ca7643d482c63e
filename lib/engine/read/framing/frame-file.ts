import { appendFileSync } from 'node:fs';
import { csvSizes, quotePath } from '../../sql';
import {
  FILE,
  type Frame,
  fieldName,
  LINE,
  NOTE,
  type Note,
  PROBLEM,
  type Problem,
  RAW,
  type RecordPosition,
} from './frame';

export const SEPARATOR = 0x1f;
const ESCAPE = 0x1b;
const NEWLINE = 0x0a;

/** The bytes that a cell cannot hold, each with the letter that stands for it. The escape itself must come last. */
const ESCAPES = [
  [0x00, '0'],
  [NEWLINE, 'n'],
  [0x0d, 'r'],
  [SEPARATOR, 's'],
  [ESCAPE, 'e'],
] as const;
const LETTERS = new Uint8Array(0x20);
for (const [byte, letter] of ESCAPES) LETTERS[byte] = letter.charCodeAt(0);

export const needsEscape = (byte: number): boolean => Boolean(LETTERS[byte]);

const hasEscapes = (bytes: Buffer): boolean => ESCAPES.some(([byte]) => bytes.includes(byte));

/** From here on, searching for each escape and copying natively beats one loop over the bytes. */
const LONG_CELL_BYTES = 1024;
const FLUSH_BYTES = 2 ** 20;
const GROUP_BYTES = 2 ** 24;
const LEADING = [FILE, LINE, NOTE, PROBLEM, RAW];

function unescaped(cell: string): string {
  let restored = cell;
  for (const [byte, letter] of ESCAPES) restored = `replace(${restored}, chr(${ESCAPE}) || '${letter}', chr(${byte}))`;
  return `case when contains(${cell}, chr(${ESCAPE})) then ${restored} else ${cell} end`;
}

/** A frame file that another thread wrote. */
export interface Written {
  path: string;
  size: number;
  longest: number;
  fewestPerGroup: number;
  /** The columns in which some byte is escaped. */
  escaped: Set<number>;
}

/**
 * Hands framed records to DuckDB: a line each, with no quotes and no line break inside a cell.
 * DuckDB reads that in parallel and exactly, which it cannot do for CSV at large: it can invent and drop rows there.
 */
export class FrameFile {
  bytes = Buffer.allocUnsafe(2 ** 12);
  at = 0;
  private start = 0;
  private column = 0;
  private longest = 0;
  private size = 0;
  private group = { start: 0, records: 0 };
  private fewestPerGroup = Number.POSITIVE_INFINITY;
  private readonly escaped = new Set<number>();
  /** The rows that a transform makes of one record share its note. */
  private noted: { note?: Note | undefined; text?: string | undefined } = {};

  /** The files that hold the records, in order. The last is being written. */
  private readonly paths: string[];

  constructor(path: string) {
    this.paths = [path];
  }

  /** Starts a record. Its raw text comes next, and then its fields. A record that is never ended is dropped. */
  begin({ file, line, note }: RecordPosition, problem?: Problem): void {
    this.at = this.start;
    this.reserve(64);
    this.digits(file);
    this.bytes[this.at++] = SEPARATOR;
    this.digits(line);
    this.column = 2;
    if (note !== this.noted.note) this.noted = { note, text: note && JSON.stringify(note) };
    this.json(this.noted.text);
    this.json(problem && JSON.stringify(problem));
  }

  /** Adds a cell. With `doubled`, that byte is written twice in the source for each time that it is meant. */
  cell(source: Buffer, start: number, end: number, doubled = -1): void {
    this.reserve(2 * (end - start) + 2);
    const { bytes } = this;
    let { at } = this;
    bytes[at++] = SEPARATOR;
    const isPlain = end - start > LONG_CELL_BYTES && doubled < 0 && !hasEscapes(source.subarray(start, end));
    if (isPlain) at += source.copy(bytes, at, start, end);
    for (let index = isPlain ? end : start; index < end; index++) {
      const byte = source[index] as number;
      if (byte < 0x20 && LETTERS[byte]) {
        bytes[at++] = ESCAPE;
        bytes[at++] = LETTERS[byte] as number;
        this.escaped.add(this.column);
      } else {
        bytes[at++] = byte;
        if (byte === doubled) index++;
      }
    }
    this.at = at;
    this.column++;
  }

  /** Ends a cell that the caller has put into `bytes`, with its separator, and that needs no escape. */
  endCell(at: number): void {
    this.at = at;
    this.column++;
  }

  text(text?: string): void {
    if (text) {
      const source = Buffer.from(text);
      this.cell(source, 0, source.length);
    } else {
      this.reserve(2);
      this.bytes[this.at++] = SEPARATOR;
      this.column++;
    }
  }

  /** Adds a cell that `JSON.stringify` could have written, and that therefore needs no escape. */
  json(text = ''): void {
    this.reserve(3 * text.length + 2);
    const { bytes } = this;
    bytes[this.at++] = SEPARATOR;
    let seen = 0;
    for (let index = 0, at = this.at; index < text.length; index++) {
      const code = text.charCodeAt(index);
      bytes[at++] = code;
      seen |= code;
    }
    this.at += seen < 0x80 ? text.length : bytes.write(text, this.at);
    this.column++;
  }

  end(): void {
    this.bytes[this.at++] = NEWLINE;
    this.longest = Math.max(this.longest, this.at - this.start);
    this.start = this.at;
    this.group.records++;
    if (this.at >= FLUSH_BYTES) this.flush();
  }

  /** Writes a record that has no fields. */
  dead(position: RecordPosition, problem: Problem, raw: string): void {
    this.begin(position, problem);
    this.text(raw);
    this.end();
  }

  reserve(count: number): void {
    if (this.at + count <= this.bytes.length) return;
    const larger = Buffer.allocUnsafe(Math.max(2 * this.bytes.length, this.at + count));
    this.bytes.copy(larger, 0, 0, this.at);
    this.bytes = larger;
  }

  /** Ends the file, so that another can `append` it. */
  handOver(): Written {
    this.flush();
    const { size, longest, fewestPerGroup, escaped } = this;
    return { path: this.paths[0] as string, size, longest, fewestPerGroup, escaped };
  }

  /** Puts the records of another file after those so far, without copying them. */
  append({ path, size, longest, fewestPerGroup, escaped }: Written): void {
    this.flush();
    this.paths.push(path, `${path}-next`);
    this.size += size;
    this.group.start += size;
    this.longest = Math.max(this.longest, longest);
    this.fewestPerGroup = Math.min(this.fewestPerGroup, fewestPerGroup);
    for (const column of escaped) this.escaped.add(column);
  }

  /** Ends the file and gives the query that reads it. Fields that a record stopped short of are null. */
  close(width: number): Pick<Frame, 'query' | 'groupRows'> {
    this.flush();
    const names = [...LEADING, ...Array.from({ length: width }, (_, index) => fieldName(index))];
    const types = names.map((name) => `${name}: '${name === FILE ? 'INTEGER' : name === LINE ? 'BIGINT' : 'VARCHAR'}'`);
    const cells = names.map((name, index) => (this.escaped.has(index) ? `${unescaped(name)} as ${name}` : name));
    const query = `select ${cells.join(', ')} from read_csv([${this.paths.map(quotePath).join(', ')}],
      columns = {${types.join(', ')}}, auto_detect = false, header = false, delim = chr(${SEPARATOR}), quote = '', escape = '', new_line = '\\n',
      null_padding = true, hive_partitioning = false, ${csvSizes(this.longest, this.size)})`;
    return { query, groupRows: this.fewestPerGroup };
  }

  /** Appends a whole number that is not negative. */
  digits(value: number): void {
    this.reserve(20);
    let end = this.at + 1;
    for (let bound = 10; bound <= value; bound *= 10) end++;
    for (let index = end - 1, rest = value; index >= this.at; index--) {
      const tens = Math.trunc(rest / 10);
      this.bytes[index] = 0x30 + rest - tens * 10;
      rest = tens;
    }
    this.at = end;
  }

  private flush(): void {
    appendFileSync(this.paths.at(-1) as string, this.bytes.subarray(0, this.start));
    this.size += this.start;
    this.start = 0;
    this.at = 0;
    if (this.size - this.group.start < GROUP_BYTES) return;
    this.fewestPerGroup = Math.min(this.fewestPerGroup, this.group.records);
    this.group = { start: this.size, records: 0 };
  }
}
