import { close, openSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { csvSizes, quotePath } from '../../engine/sql';

const BUFFER_BYTES = 2 ** 20;
/** Larger writes make Linux allocate huge pages, which is slow in a virtual machine. */
const WRITE_BYTES = 2 ** 16;
const NEEDS_QUOTES = /^$|^"|[\t\n\r]/;
const [TAB, NEWLINE, RETURN, QUOTE, DOT] = [9, 10, 13, 34, 46];

/** Whether one of four bytes is a carriage return or below it. */
const hasControl = (word: number): boolean => (((word - 0x0e0e0e0e) | 0) & ~word & 0x80808080) !== 0;

const viewOf = (bytes: Buffer) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/**
 * Rows as tab-separated text, for DuckDB to read. An empty cell is null, and text that could be misread is a JSON
 * string, so that no cell spans lines. A line starts with a dot, so that none is blank.
 */
export class CellFile {
  count = 0;
  private readonly descriptor: number;
  private readonly buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  private readonly words = viewOf(this.buffer);
  /** A driver hands over many rows in one buffer. */
  private source: { bytes: Buffer; words: DataView } | undefined;
  /** The indexes of the columns that have a cell in quotes. */
  private readonly quoted = new Set<number>();
  private used = 0;
  private longestLine = BUFFER_BYTES;

  constructor(private readonly path: string) {
    this.descriptor = openSync(path, 'w');
  }

  /** A row may stop short of the last columns, which are then null. */
  add(row: readonly (string | null | undefined)[]): void {
    let line = '.';
    for (let at = 0; at < row.length; at++) line += `\t${this.encoded(row[at], at)}`;
    line += '\n';
    this.count++;
    if (this.makeRoom(3 * line.length)) this.used += this.buffer.write(line, this.used);
    else this.writeLong(Buffer.from(line));
  }

  private encoded(cell: string | null | undefined, column: number): string {
    if (cell === null || cell === undefined) return '';
    if (!NEEDS_QUOTES.test(cell)) return cell;
    this.quoted.add(column);
    return JSON.stringify(cell);
  }

  /** Adds a row of UTF-8 cells without making strings of them. `bounds` has each one's start and end; -1 is null. */
  addBytes(bytes: Buffer, bounds: Int32Array, size: number): void {
    if (this.makeRoom(size + bounds.length + 2) && this.copy(bytes, bounds)) {
      this.count++;
      return;
    }
    const cell = (at: number) => (bounds[at] === -1 ? null : bytes.toString('utf8', bounds[at], bounds[at + 1]));
    this.add(Array.from({ length: bounds.length / 2 }, (_, index) => cell(2 * index)));
  }

  /** Returns false, and adds nothing, if a cell needs quotes. */
  private copy(bytes: Buffer, bounds: Int32Array): boolean {
    if (this.source?.bytes !== bytes) this.source = { bytes, words: viewOf(bytes) };
    const { buffer, words, source } = this;
    let to = this.used;
    buffer[to++] = DOT;
    for (let at = 0; at < bounds.length; at += 2) {
      buffer[to++] = TAB;
      const start = bounds[at] as number;
      const end = bounds[at + 1] as number;
      if (start === -1) continue;
      if (start === end || bytes[start] === QUOTE) return false;
      let from = start;
      for (; from + 4 <= end; from += 4, to += 4) {
        const word = source.words.getInt32(from, true);
        if (hasControl(word)) return false;
        words.setInt32(to, word, true);
      }
      for (; from < end; from++) {
        const byte = bytes[from] as number;
        if (byte <= RETURN) return false;
        buffer[to++] = byte;
      }
    }
    buffer[to++] = NEWLINE;
    this.used = to;
    return true;
  }

  private makeRoom(bytes: number): boolean {
    if (this.used + bytes > WRITE_BYTES) this.flush();
    return bytes <= BUFFER_BYTES;
  }

  private writeLong(line: Buffer): void {
    this.longestLine = Math.max(this.longestLine, line.length);
    writeFileSync(this.descriptor, line);
  }

  /** The write is synchronous for backpressure: otherwise a fast server would fill memory. */
  flush(): void {
    writeFileSync(this.descriptor, this.buffer.subarray(0, this.used));
    this.used = 0;
  }

  /** A query for the cells, named c0, c1 and so on. Each is parsed as its type, and the query fails if one cannot be. */
  query(types: string[]): string {
    const cells = types.map((type, index) => {
      const name = `c${index}`;
      if (!this.quoted.has(index)) return { name, type, value: name };
      const text = `case when starts_with(${name}, '"') then ${name} ->> '$' else ${name} end`;
      return { name, type: 'VARCHAR', value: `(${text})::${type}` };
    });
    return `select ${cells.map(({ name, value }) => `${value} as ${name}`).join(', ')} from read_csv(${quotePath(this.path)},
      columns = {dot: 'VARCHAR', ${cells.map(({ name, type }) => `${name}: '${type}'`).join(', ')}},
      auto_detect = false, header = false, delim = '\t', new_line = '\\n', quote = '', escape = '', null_padding = true,
      hive_partitioning = false, ${csvSizes(this.longestLine)})`;
  }

  /** Closing a deleted file frees its disk space, which is slow, so that is not awaited. */
  async remove(): Promise<void> {
    await rm(this.path, { force: true }).finally(() => close(this.descriptor, () => {}));
  }
}
