import { LIMITS } from '../../../core/limits';
import { afterLineEnd, CR, countLineEnds, isCutShort, LF, lineEnd, SPACE, TAB } from './bytes';
import { byteOf, type Dialect, unescaped } from './csv-dialect';
import { type Problem, parseProblem } from './frame';

const UNCLOSED = parseProblem(
  'unclosed_quote',
  'a quote opens on this line and is never closed. If the file never quotes its fields, set `quote: none`.',
);
const STRAY = parseProblem(
  'stray_quote',
  'text follows the closing quote of a field. A quote inside a quoted field must be doubled (""). ' +
    'If the file has other rules, set `quote` or `escape`.',
);

/** Finds the end and the fields of one CSV record. Its properties describe the record last scanned. */
export class CsvScanner {
  count = 0;
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  readonly isQuoted: boolean[] = [];
  /** Where the record's text ends, and where the next record starts. */
  end = 0;
  next = 0;
  /** How many physical lines it takes. */
  lines = 1;
  problem: Problem | undefined;
  /** These two are -1 when the dialect has none. */
  readonly quote: number;
  readonly escape: number;
  private readonly delimiter: Buffer;
  /** Where the first quoted field with a line break in it opens, or -1. */
  private firstBreak = -1;

  /** `width` is the number of fields that a record should have, once it is known. */
  constructor(
    private readonly dialect: Dialect,
    private readonly width?: number,
  ) {
    this.delimiter = Buffer.from(dialect.delimiter);
    this.quote = byteOf(dialect.quote);
    this.escape = byteOf(dialect.escape);
  }

  /** False when more bytes are needed to tell. */
  scan(bytes: Buffer, start: number, isLast: boolean): boolean {
    this.count = 0;
    this.firstBreak = -1;
    this.problem = undefined;
    let at = start;
    for (;;) {
      let open = at;
      while (bytes[open] === SPACE && this.delimiter[0] !== SPACE) open++;
      if (bytes[open] !== this.quote) {
        at = this.plainField(bytes, this.dialect.isSpaced ? open : at);
      } else {
        const close = this.closingQuote(bytes, open);
        const canWait = !isLast && bytes.length - start <= LIMITS.recordBytes;
        if (close === bytes.length) return !canWait && this.fail(bytes, start, open, UNCLOSED, isLast);
        at = close + 1;
        while (bytes[at] === SPACE && this.delimiter[0] !== SPACE) at++;
        if (canWait && at + this.delimiter.length > bytes.length) return false;
        if (this.endsField(bytes, at)) this.push(open + 1, close, true);
        else if (this.firstBreak < 0 && this.isQuotation(bytes, open)) at = this.plainField(bytes, open);
        else return this.fail(bytes, start, open, lineEnd(bytes, open) < close ? UNCLOSED : STRAY, isLast);
      }
      if (!this.isDelimiter(bytes, at)) break;
      if (this.count > LIMITS.columns && this.firstBreak >= 0) {
        return this.fail(bytes, start, this.firstBreak, UNCLOSED, isLast);
      }
      at += this.delimiter.length;
    }
    if (isCutShort(bytes, at, isLast)) return false;
    if (this.hasSwallowedRecord(bytes, start)) return this.fail(bytes, start, this.firstBreak, UNCLOSED, isLast);
    return this.finish(bytes, start, at);
  }

  texts(bytes: Buffer): string[] {
    return Array.from({ length: this.count }, (_, index) => this.value(bytes, index).toString());
  }

  /** A field without its quotes and escapes. */
  value(bytes: Buffer, index: number): Buffer {
    return unescaped(bytes.subarray(this.starts[index], this.ends[index]), this, Boolean(this.isQuoted[index]));
  }

  /** Whether the fields from this one on hold nothing but spaces. */
  isEmptyFrom(bytes: Buffer, first: number): boolean {
    for (let index = first; index < this.count; index++) {
      for (let at = this.starts[index] as number; at < (this.ends[index] as number); at++) {
        if (!isFiller(bytes[at] as number)) return false;
      }
    }
    return true;
  }

  private push(start: number, end: number, isQuoted: boolean): void {
    this.starts[this.count] = start;
    this.ends[this.count] = end;
    this.isQuoted[this.count++] = isQuoted;
  }

  private isDelimiter(bytes: Buffer, at: number): boolean {
    const { delimiter } = this;
    if (bytes[at] !== delimiter[0]) return false;
    return delimiter.length === 1 || delimiter.equals(bytes.subarray(at, at + delimiter.length));
  }

  private endsField(bytes: Buffer, at: number): boolean {
    return at >= bytes.length || bytes[at] === LF || bytes[at] === CR || this.isDelimiter(bytes, at);
  }

  private fieldEnd(bytes: Buffer, start: number): number {
    const first = this.delimiter[0];
    const escaping = this.quote < 0 ? this.escape : -1;
    let at = start;
    for (; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === escaping) at += bytes[at + 1] === CR && bytes[at + 2] === LF ? 2 : 1;
      // MySQL escapes only the second half of a CRLF in a value.
      else if (byte === CR && bytes[at + 1] === escaping && (bytes[at + 2] ?? LF) === LF) continue;
      else if (byte === LF || byte === CR || (byte === first && this.isDelimiter(bytes, at))) break;
    }
    return Math.min(at, bytes.length);
  }

  private plainField(bytes: Buffer, start: number): number {
    const end = this.fieldEnd(bytes, start);
    this.push(start, end, false);
    return end;
  }

  private closingQuote(bytes: Buffer, open: number): number {
    const { quote, escape: escaping } = this;
    for (let at = open + 1; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === quote) {
        if (bytes[at + 1] !== quote) return at;
        at++;
      } else if (byte === escaping && (bytes[at + 1] === quote || bytes[at + 1] === escaping)) at++;
      else if ((byte === LF || byte === CR) && this.firstBreak < 0) this.firstBreak = open;
    }
    return bytes.length;
  }

  /** Tab-separated files often quote nothing, so a field may simply begin with a quotation. */
  private isQuotation(bytes: Buffer, open: number): boolean {
    if (this.delimiter[0] !== TAB) return false;
    return bytes.subarray(open, this.fieldEnd(bytes, open)).filter((byte) => byte === this.quote).length % 2 === 0;
  }

  /** A stray quote that a later one happens to close shows as a wrong width, around lines that have the right one. */
  private hasSwallowedRecord(bytes: Buffer, start: number): boolean {
    if (this.firstBreak < 0 || this.width === undefined || this.count === this.width) return false;
    const firstEnd = lineEnd(bytes, this.firstBreak);
    const next = afterLineEnd(bytes, firstEnd);
    const second = bytes.toString('utf8', next, lineEnd(bytes, next));
    const isWhole = (line: string) => line.split(this.dialect.delimiter).length === this.width;
    return (
      isWhole(second) &&
      (!second.includes(String.fromCharCode(this.quote)) || isWhole(bytes.toString('utf8', start, firstEnd)))
    );
  }

  /** Ends the record with the line on which the quote opens. */
  private fail(bytes: Buffer, start: number, open: number, problem: Problem, isLast: boolean): boolean {
    const end = lineEnd(bytes, open);
    this.problem = problem;
    return !isCutShort(bytes, end, isLast) && this.finish(bytes, start, end);
  }

  private finish(bytes: Buffer, start: number, end: number): true {
    this.end = end;
    this.next = afterLineEnd(bytes, end);
    this.lines = this.firstBreak < 0 && this.escape < 0 ? 1 : 1 + countLineEnds(bytes, start, end);
    return true;
  }
}

/** Spaces, and the NUL and Ctrl-Z that old exports end with. */
export const isFiller = (byte: number): boolean => byte === SPACE || byte === TAB || byte === 0x00 || byte === 0x1a;
