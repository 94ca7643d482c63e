import { type FrameFile, needsEscape, SEPARATOR } from './frame-file';

const EACH = 0x01010101;
const LOW_BITS = 0x7f7f7f7f;
const HIGH_BITS = 0x80808080 | 0;

/** The high bit of each byte of a word that is zero. */
const zeroBytes = (word: number): number => ~(((word & LOW_BITS) + LOW_BITS) | 0 | word | LOW_BITS);

/** The fast paths for CSV: they copy an ordinary line into the frame file, and stop at anything that needs thought. */
export class PlainLines {
  /** The number of fields in the line last copied, and where the copy ends in the frame file. */
  count = 0;
  copyEnd = 0;
  /** What each byte becomes; 0 for one that ends the line or makes it not plain. */
  private readonly plain = Uint8Array.from({ length: 256 }, (_, byte) => (needsEscape(byte) ? 0 : byte));
  private source: Buffer = Buffer.alloc(0);
  private sourceWords = wordsOf(this.source);
  private target = this.source;
  private targetWords = this.sourceWords;

  constructor(
    private readonly out: FrameFile,
    private readonly delimiter: number,
    /** -1 when there is none. */
    private readonly quote: number,
  ) {
    if (quote >= 0) this.plain[quote] = 0;
    this.plain[delimiter] = SEPARATOR;
  }

  /**
   * Copies up to the first byte that is not plain, and gives its place. The raw text is left empty, since the fields
   * give it back. Nearly every byte of a big file passes through here, so it goes four bytes at a time.
   */
  copy(source: Buffer, start: number): number {
    const { out, plain, delimiter } = this;
    const { length } = source;
    out.reserve(length - start + 3);
    if (source !== this.source) [this.source, this.sourceWords] = [source, wordsOf(source)];
    if (out.bytes !== this.target) [this.target, this.targetWords] = [out.bytes, wordsOf(out.bytes)];
    const { sourceWords, target, targetWords } = this;
    const delimiters = Math.imul(delimiter, EACH);
    const quotes = Math.imul(Math.max(this.quote, 0), EACH);
    const shift = out.at + 2 - start;
    target[out.at] = SEPARATOR;
    target[out.at + 1] = SEPARATOR;
    let count = 1;
    let at = start;
    for (; at + 4 <= length; at += 4) {
      const word = sourceWords.getInt32(at, true);
      const found = zeroBytes(word ^ delimiters);
      const controls = zeroBytes(word & (HIGH_BITS | 0x60606060)) & ~found;
      if ((controls | zeroBytes(word ^ quotes)) !== 0) break;
      const ones = found >>> 7;
      count += Math.imul(ones, EACH) >>> 24;
      targetWords.setInt32(at + shift, word ^ Math.imul(ones, delimiter ^ SEPARATOR), true);
    }
    for (; at < length; at++) {
      const byte = plain[source[at] as number] as number;
      if (byte === 0) break;
      target[at + shift] = byte;
      if (byte === SEPARATOR) count++;
    }
    this.count = count;
    this.copyEnd = at + shift;
    return at;
  }

  /** The same for a line with fields in quotes that hold no quote or line break. Its raw text is copied too. */
  copyQuoted(source: Buffer, start: number): number {
    const { out, plain, delimiter, quote } = this;
    if (needsEscape(delimiter)) return -1;
    out.reserve(2 * (source.length - start) + 3);
    const target = out.bytes;
    const first = out.at + 1;
    let to = first;
    let at = start - 1;
    this.count = 0;
    do {
      target[to++] = SEPARATOR;
      this.count++;
      if (source[++at] !== quote) {
        for (let byte = source[at] ?? 0; byte !== delimiter && plain[byte]; byte = source[++at] ?? 0)
          target[to++] = byte;
        continue;
      }
      for (let byte = source[++at] ?? 0; plain[byte]; byte = source[++at] ?? 0) target[to++] = byte;
      if (source[at++] !== quote) return -1;
    } while (source[at] === delimiter);
    target.copyWithin(first + at - start, first, to);
    target[out.at] = SEPARATOR;
    target.set(source.subarray(start, at), first);
    this.copyEnd = to + at - start;
    return at;
  }
}

function wordsOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
