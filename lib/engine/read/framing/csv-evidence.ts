import { afterLineEnd, CR, checkRecordSize, countLineEnds, feed, isCutShort, LF, lineEnd } from './bytes';
import { type Clue, clueOutside } from './csv-clues';
import { byteOf, NONE, type Quoting } from './csv-dialect';
import type { CsvStart } from './csv-layout';
import { CsvScanner } from './csv-scanner';
import { isValue } from './header';

/** Enough records to settle a question, and enough to give up on one that none of them settles. */
const ENOUGH = 1000;
const TOO_MANY = 100_000;

/** Looks at the records that hold a quote or an escape, and counts the signs in them. */
export class QuotingEvidence {
  /** How many lines have been passed. */
  lines = 0;
  private readonly clues = new Map<Clue, { count: number; line: number }>();
  private readonly standard: CsvScanner;
  private readonly inQuotes: CsvScanner;
  private readonly outside: CsvScanner;
  /** How many records have told something about quotes, and how many have held an escape. */
  private quotes = 0;
  private escapes = 0;

  /** `marks` are the characters that the file may be using. */
  constructor(
    private readonly start: CsvStart,
    private readonly assumed: Quoting,
  ) {
    const scanner = (quoting: Partial<Quoting>) =>
      new CsvScanner({ ...start.layout, ...assumed, ...quoting }, start.layout.fields.length);
    this.standard = scanner({ escape: NONE });
    this.inQuotes = scanner({});
    this.outside = scanner({ quote: NONE });
  }

  count(...clues: Clue[]): number {
    return clues.reduce((sum, clue) => sum + (this.clues.get(clue)?.count ?? 0), 0);
  }

  /** The first line with any of these signs. */
  lineOf(...clues: Clue[]): number {
    return Math.min(...clues.flatMap((clue) => this.clues.get(clue)?.line ?? []));
  }

  /** Goes through the file until the signs are enough. A file with neither character costs only a native search. */
  async gather(file: string, signal: AbortSignal | undefined): Promise<void> {
    const { body } = this.start;
    const [quote, escaping] = [byteOf(this.assumed.quote), byteOf(this.assumed.escape)];
    let [hasQuote, hasEscape] = [false, false];
    await feed(body, signal, (bytes) => {
      hasQuote ||= quote >= 0 && bytes.includes(quote);
      hasEscape ||= escaping >= 0 && bytes.includes(escaping);
      return bytes.length;
    });
    const wantsQuotes = () => hasQuote && this.quotes < ENOUGH;
    const wantsEscapes = () =>
      hasEscape && this.escapes < TOO_MANY && this.count('escapeInQuotes', 'escapeOutside', 'literalInQuotes') < ENOUGH;
    const isDone = () => !wantsQuotes() && !wantsEscapes();
    if (isDone()) return;
    const take = (bytes: Buffer, isLast: boolean): number => {
      let at = 0;
      while (at < bytes.length && !isDone()) {
        const end = lineEnd(bytes, at);
        if (isCutShort(bytes, end, isLast)) break;
        // An escape just after a CR shows that the line goes on.
        const line = bytes.subarray(at, bytes[end] === CR ? end + 2 : end);
        const hasQuoting = (hasQuote && line.includes(quote)) || (wantsEscapes() && line.includes(escaping));
        const next = hasQuoting ? this.look(bytes, at, isLast) : afterLineEnd(bytes, end);
        if (next < 0) break;
        this.lines += hasQuoting ? countLineEnds(bytes, at, next) : 1;
        at = next;
      }
      if (!isDone()) checkRecordSize(bytes.length - at - 2, file, body.line + this.lines);
      return at;
    };
    await feed(body, signal, take, isDone);
  }

  private add(clue: Clue): void {
    const seen = this.clues.get(clue) ?? { count: 0, line: this.start.body.line + this.lines };
    seen.count++;
    if (clue === 'needsQuotes' || clue === 'wrapped' || clue === 'strayQuote') this.quotes++;
    this.clues.set(clue, seen);
  }

  /** Whether the record just scanned, which has no escape, can only repeat what is known. */
  private addsNothing(): boolean {
    const { problem, isQuoted, count } = this.standard;
    if (problem) return false;
    if (this.quotes >= ENOUGH) return true;
    const isTabs = this.start.layout.delimiter === '\t';
    return !isTabs && this.clues.has('innerQuote') && isQuoted.lastIndexOf(true, count - 1) < 0;
  }

  private isWidth(count: number): boolean {
    return count >= this.start.layout.minWidth && count <= this.start.layout.maxWidth;
  }

  private fits({ problem, count }: CsvScanner): boolean {
    return !problem && this.isWidth(count);
  }

  /** Gives where the next record starts, or -1 when more bytes are needed. */
  private look(bytes: Buffer, at: number, isLast: boolean): number {
    const { standard, inQuotes, outside } = this;
    if (!standard.scan(bytes, at, isLast)) return -1;
    const reach = bytes[standard.end] === CR && bytes[standard.end + 1] !== LF ? standard.end + 2 : standard.end;
    const hasEscape = outside.escape >= 0 && bytes.subarray(at, reach).includes(outside.escape);
    if (!hasEscape && this.addsNothing()) return standard.next;
    if (hasEscape && !(inQuotes.scan(bytes, at, isLast) && outside.scan(bytes, at, isLast))) return -1;
    const scanner = hasEscape ? this.lookAtEscapes(bytes, at) : standard;
    if (scanner !== outside && standard.quote >= 0) this.lookAtQuotes(scanner, bytes, at);
    return this.fits(scanner) ? scanner.next : afterLineEnd(bytes, lineEnd(bytes, at));
  }

  private fieldsOf(
    { count, starts, ends, isQuoted }: CsvScanner,
    bytes: Buffer,
  ): { text: string; isQuoted: boolean }[] {
    return Array.from({ length: count }, (_, index) => ({
      text: bytes.toString('latin1', starts[index], ends[index]),
      isQuoted: Boolean(isQuoted[index]),
    }));
  }

  /** The lines from `start` to `end`, split at every delimiter. */
  private splitLines(bytes: Buffer, start: number, end: number): string[][] {
    const lines = bytes.toString('utf8', start, end).match(/[^\r\n]+/g) ?? [];
    return lines.map((line) => line.split(this.start.layout.delimiter));
  }

  private lookAtQuotes(scanner: CsvScanner, bytes: Buffer, at: number): void {
    const { quote } = this.assumed;
    const lines = this.splitLines(bytes, at, scanner.end);
    const [first = []] = lines;
    const opensField = first.some((cell) => cell.startsWith(quote));
    const fields = this.fits(scanner) ? this.fieldsOf(scanner, bytes) : [];
    const quoted = fields.filter(({ isQuoted }) => isQuoted);
    if (scanner === this.standard && quoted.some(({ text }) => text.includes(quote))) this.add('doubledQuote');
    if (quoted.length === 0) {
      if (this.isWidth(first.length) && first.join().includes(quote))
        this.add(opensField ? 'strayQuote' : 'innerQuote');
    } else if (lines.length > 1) {
      const areRecords = lines.every((cells) => this.isWidth(cells.length) && this.isAlike(first, cells));
      this.add(areRecords ? 'joinsRecords' : 'needsQuotes');
    } else {
      const isNeeded = first.length !== scanner.count || quoted.some(({ text }) => text.includes(quote));
      this.add(isNeeded ? 'needsQuotes' : 'wrapped');
    }
  }

  /** Whether a line reads like a record that follows `first`, rather than like more of its prose. */
  private isAlike(first: string[], cells: string[]): boolean {
    const { delimiter, isSpaced } = this.start.layout;
    if (delimiter === '\t' || delimiter === '|') return true;
    if (cells === first) return cells.length > 1;
    const isProse = !isSpaced && cells.slice(1).every((cell) => cell.startsWith(' '));
    return !isProse && (isValue(cells[0]) || !isValue(first[0]));
  }

  /** Gives the scanner that reads the record best. */
  private lookAtEscapes(bytes: Buffer, at: number): CsvScanner {
    const { standard, inQuotes, outside, assumed } = this;
    this.escapes++;
    const isQuoted = (scanner: CsvScanner) => scanner.isQuoted.slice(0, scanner.count).includes(true);
    const isStandard = this.fits(standard);
    // In a tab-separated file the scanner takes a badly quoted field for text, so it is not enough that it fits.
    const quotedCount = (scanner: CsvScanner) => this.fieldsOf(scanner, bytes).filter((it) => it.isQuoted).length;
    let scanner = standard;
    if (this.fits(inQuotes) && (isStandard ? quotedCount(inQuotes) > quotedCount(standard) : isQuoted(inQuotes))) {
      scanner = inQuotes;
      this.add('escapeInQuotes');
    } else if (this.fits(outside) && !(isStandard && isQuoted(standard))) {
      if (this.splitLines(bytes, at, outside.end).some(({ length }) => !this.isWidth(length))) {
        scanner = outside;
        this.add('escapeOutside');
      }
    }
    if (!this.fits(scanner)) return scanner;
    for (const field of this.fieldsOf(scanner, bytes)) {
      if (!field.text.includes(assumed.escape)) continue;
      const text = field.text.replaceAll(assumed.escape, '\\');
      if (!field.isQuoted) this.add(scanner === outside ? 'eitherOutside' : clueOutside(text, this.fits(outside)));
      else if (scanner === standard)
        this.add(/\\(?![0\r\n])|"/.test(text.replaceAll('\\\\', '')) ? 'literalInQuotes' : 'eitherInQuotes');
    }
    return scanner;
  }
}
