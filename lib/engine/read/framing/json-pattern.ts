import { quoteText } from '../../sql';
import { fieldName, RAW } from './frame';
import { type FrameFile, SEPARATOR } from './frame-file';
import type { JsonScanner } from './json-scanner';

const NULL_START = 0x6e;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const SPACE = 0x20;

/** A JSON object without its values. Records that one program wrote nearly all have the same. */
export interface Pattern {
  /** The text before each value, and then that after the last. */
  between: string[];
  /** Whether each value has a field. Those that do are the frame's first fields, in order. */
  isKept: boolean[];
}

/** The pattern of the object that was last scanned. */
export function patternOf(scanner: JsonScanner, bytes: Buffer, start: number, end: number, isKept: boolean[]): Pattern {
  const valueStart = (member: number) => (member < scanner.count ? scanner.members[4 * member + 2] : end);
  const valueEnd = (member: number) => (member < 0 ? start : scanner.members[4 * member + 3]);
  const before = (member: number) => bytes.toString('utf8', valueEnd(member - 1), valueStart(member));
  return { between: Array.from({ length: scanner.count + 1 }, (_, member) => before(member)), isKept };
}

/** The fast path for JSON: a record that fits a pattern needs no key to be looked up, and no raw text to be kept. */
export class PatternCopier {
  private readonly between: Buffer[];
  /** Raw text cannot be rebuilt without all its values. */
  private readonly keepsRaw: boolean;

  constructor(
    readonly pattern: Pattern,
    private readonly scanner: JsonScanner,
    private readonly out: FrameFile,
  ) {
    this.between = pattern.between.map((text) => Buffer.from(text));
    this.keepsRaw = pattern.isKept.includes(false);
  }

  /** An expression for the raw text of any record of the frame. */
  get raw(): string {
    if (this.keepsRaw) return RAW;
    const [first, ...rest] = this.pattern.between.map(quoteText);
    const values = rest.map((after, field) => `coalesce(${fieldName(field)}, 'null'), ${after}`);
    return `coalesce(${RAW}, concat(${[first, ...values].join(', ')}))`;
  }

  /** Adds the cells of a record that has been begun. False if it does not fit, and must be begun again. */
  copy(bytes: Buffer, start: number, end: number): boolean {
    const { out, between } = this;
    const { isKept } = this.pattern;
    if (this.keepsRaw) out.cell(bytes, start, end);
    else out.text();
    for (let member = 0, at = start; ; member++) {
      const expected = between[member] as Buffer;
      if (at + expected.length > end) return false;
      for (let index = 0; index < expected.length; index++) if (bytes[at++] !== expected[index]) return false;
      if (member === isKept.length) return at === end;
      at = isKept[member] ? this.copyValue(bytes, at, end) : this.scanner.endOfValue(bytes, at, end);
      if (at < 0) return false;
    }
  }

  /** Gives where the value ends, or -1 if it is not valid. */
  private copyValue(bytes: Buffer, start: number, end: number): number {
    const plainEnd = bytes[start] === QUOTE ? this.copyPlainString(bytes, start, end) : -1;
    if (plainEnd >= 0) return plainEnd;
    const valueEnd = this.scanner.endOfValue(bytes, start, end);
    if (valueEnd < 0) return valueEnd;
    if (bytes[start] === NULL_START) this.out.text();
    else this.out.cell(bytes, start, valueEnd);
    return valueEnd;
  }

  /** Checks and copies a string in one pass. It gives up, with -1, at an escape. */
  private copyPlainString(bytes: Buffer, start: number, end: number): number {
    const { out } = this;
    out.reserve(end - start + 2);
    const target = out.bytes;
    let to = out.at;
    target[to++] = SEPARATOR;
    target[to++] = QUOTE;
    for (let at = start + 1; at < end; at++) {
      const byte = bytes[at] as number;
      if (byte < SPACE || byte === BACKSLASH) break;
      target[to++] = byte;
      if (byte !== QUOTE) continue;
      out.endCell(to);
      return at + 1;
    }
    return -1;
  }
}
