import { isUtf8 } from 'node:buffer';
import { UTF8_BOM } from '../../encoding';
import { quoteText } from '../../sql';
import type { Decisions } from '../decisions';
import { afterLineEnd, CR, checkRecordSize, isCutShort, LF } from './bytes';
import type { CsvLayout } from './csv-layout';
import { PlainLines } from './csv-plain';
import { CsvScanner, isFiller } from './csv-scanner';
import { BAD_ENCODING, type Frame, fieldName, type Problem, parseProblem, RAW, type RecordPosition } from './frame';
import { FrameFile } from './frame-file';
import type { Framer } from './record-splitter';
import { feedRange, type RangeEnd, type TextFile, type TextRange } from './text-range';

/** Files that were joined with `cat` have a byte-order mark at the start of a later line. */
const [BOM_START] = UTF8_BOM;

/** The text below a header, and the length of that header. */
export type CsvText = TextFile & { headerBytes: number };

/** Frames the records of CSV files that have one layout. */
export class CsvRecords implements Framer {
  readonly out: FrameFile;
  private readonly scanner: CsvScanner;
  private readonly plain: PlainLines;
  /** What the range at hand has held. */
  private records = 0;
  private repeats = 0;

  constructor(
    path: string,
    private readonly layout: CsvLayout,
    private readonly decisions: Decisions,
    private readonly firstFile: string,
  ) {
    this.out = new FrameFile(path);
    this.scanner = new CsvScanner(layout, layout.fields.length);
    this.plain = new PlainLines(this.out, layout.delimiter.charCodeAt(0), this.scanner.quote);
  }

  async frame(text: CsvText, range: TextRange, signal?: AbortSignal): Promise<RangeEnd> {
    const { scanner, layout } = this;
    const { name, isClean, headerBytes } = text;
    const mayBePlain = isClean && !layout.isSpaced && Buffer.byteLength(layout.delimiter) === 1;
    this.records = 0;
    this.repeats = 0;
    const next = await feedRange(text, range, signal, (bytes, stop, isLast, position) => {
      let at = 0;
      while (at < stop) {
        const end = mayBePlain ? this.copyPlain(position, bytes, at, isLast, headerBytes) : -1;
        if (end >= 0) {
          checkRecordSize(end - at, name, position.line++);
          at = afterLineEnd(bytes, end);
          continue;
        }
        const hasBom = bytes[at] === BOM_START && UTF8_BOM.equals(bytes.subarray(at, at + UTF8_BOM.length));
        const start = hasBom ? at + UTF8_BOM.length : at;
        if (!scanner.scan(bytes, start, isLast)) break;
        const { next, lines } = scanner;
        checkRecordSize(scanner.end - start, name, position.line);
        this.addScanned(position, bytes, start, isClean);
        position.line += lines;
        at = next;
      }
      return at;
    });
    return { next, records: this.records, repeats: this.repeats };
  }

  close(): Frame[] {
    const { fields, delimiter, pointMayGroup } = this.layout;
    const joined = `concat(${fields.map((_, index) => fieldName(index)).join(`, ${quoteText(delimiter)}, `)})`;
    const written = this.out.close(fields.length);
    return [
      { ...written, raw: `coalesce(${RAW}, ${joined})`, fields, form: 'text', headerOf: this.firstFile, pointMayGroup },
    ];
  }

  /** The fast path, for a line with the right number of fields. Returns where it ends, or -1 if it needs a closer look. */
  private copyPlain(
    position: RecordPosition,
    bytes: Buffer,
    start: number,
    isLast: boolean,
    headerBytes: number,
  ): number {
    const { out, plain, decisions } = this;
    const { quote, escape: escaping } = this.scanner;
    if (bytes[start] === BOM_START) return -1;
    out.begin(position);
    const stop = plain.copy(bytes, start);
    const hasQuotes = bytes[stop] === quote;
    const end = hasQuotes ? plain.copyQuoted(bytes, start) : stop;
    const isWholeLine = end >= 0 && (bytes[end] === LF || bytes[end] === CR) && !isCutShort(bytes, end, isLast);
    if (!isWholeLine || plain.count !== this.layout.fields.length || this.isBlank(bytes, start, end)) return -1;
    // An escape just after a CR shows that the line goes on.
    if (escaping >= 0 && bytes.subarray(start, end + 2).includes(escaping)) return -1;
    const firstCell = bytes[start] === quote ? start + 1 : start;
    if ((hasQuotes || end - start === headerBytes) && this.mayBeHeader(bytes, firstCell, end)) return -1;
    if (!decisions.isEmpty && decisions.knows(bytes.toString('utf8', start, end))) return -1;
    out.at = plain.copyEnd;
    out.end();
    this.records++;
    return end;
  }

  private isBlank(bytes: Buffer, start: number, end: number): boolean {
    const delimiter = this.layout.delimiter.charCodeAt(0);
    const { quote } = this.scanner;
    let at = start;
    while (at < end && (bytes[at] === delimiter || bytes[at] === quote || isFiller(bytes[at] as number))) at++;
    return at === end;
  }

  /** A quick test on the first letter, which spares nearly all records from being decoded. */
  private mayBeHeader(bytes: Buffer, start: number, end: number): boolean {
    const name = this.layout.header?.[0];
    if (name === undefined) return false;
    const first = bytes[start] as number;
    return !name || start === end || first <= 0x20 || first >= 0x80 || (first | 0x20) === (name.charCodeAt(0) | 0x20);
  }

  private isHeader(bytes: Buffer): boolean {
    const { scanner } = this;
    const { header } = this.layout;
    if (scanner.count !== header?.length) return false;
    if (!this.mayBeHeader(bytes, scanner.starts[0] as number, scanner.ends[0] as number)) return false;
    return scanner.texts(bytes).every((cell, index) => cell.trim().toLowerCase() === header[index]);
  }

  private addScanned(at: RecordPosition, bytes: Buffer, start: number, isClean: boolean): void {
    const { scanner, decisions, out } = this;
    const { end } = scanner;
    if (!scanner.problem && scanner.isEmptyFrom(bytes, 0)) return;
    if (!scanner.problem && this.isHeader(bytes)) {
      this.repeats++;
      return;
    }
    this.records++;
    const decision = decisions.isEmpty ? undefined : decisions.match(bytes.toString('utf8', start, end));
    if (decision?.fix === null) return;
    const fix = decision?.fix === undefined ? undefined : Buffer.from(decision.fix.replace(/[\r\n]+$/, ''));
    const position: RecordPosition = decision
      ? { ...at, note: { rank: decision.rank, ...(fix && { fixed: true }) } }
      : at;
    const isText = isClean || isUtf8(bytes.subarray(start, end));
    const problem = fix ? this.scanFix(fix) : isText ? this.problemOf(bytes) : BAD_ENCODING;
    out.begin(position, problem);
    if (isText) out.cell(bytes, start, end);
    else out.text(bytes.toString('utf8', start, end));
    const count = problem ? 0 : Math.min(scanner.count, this.layout.fields.length);
    for (let index = 0; index < count; index++) this.addField(fix ?? bytes, index);
    out.end();
  }

  private addField(bytes: Buffer, index: number): void {
    const { scanner, out } = this;
    if (scanner.escape < 0) {
      const doubled = scanner.isQuoted[index] ? scanner.quote : -1;
      out.cell(bytes, scanner.starts[index] as number, scanner.ends[index] as number, doubled);
    } else {
      const value = scanner.value(bytes, index);
      out.cell(value, 0, value.length);
    }
  }

  private scanFix(fix: Buffer): Problem | undefined {
    const { scanner } = this;
    scanner.scan(fix, 0, true);
    if (scanner.problem || (scanner.end === fix.length && !scanner.isEmptyFrom(fix, 0))) return this.problemOf(fix);
    return parseProblem('invalid_fix', 'a fix must be exactly one record');
  }

  private problemOf(bytes: Buffer): Problem | undefined {
    const { scanner } = this;
    const { fields, minWidth, maxWidth, delimiter } = this.layout;
    const { count, problem } = scanner;
    const fits = count >= minWidth && count <= maxWidth && scanner.isEmptyFrom(bytes, fields.length);
    if (problem || fits) return problem;
    const found = `wrong number of fields: expected ${fields.length}, found ${count}`;
    if (count < minWidth) return parseProblem('too_few_fields', found);
    const remedy =
      scanner.quote >= 0 ? 'must be in quotes' : scanner.escape >= 0 ? 'must escape it' : 'needs `quote` or `escape`';
    return parseProblem('too_many_fields', `${found}. A value that holds ${JSON.stringify(delimiter)} ${remedy}.`);
  }
}
