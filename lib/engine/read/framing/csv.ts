import { isUtf8 } from 'node:buffer';
import { UTF8_BOM } from '../../encoding';
import { quoteText } from '../../sql';
import { afterLineEnd, CR, checkRecordSize, feed, isCutShort, LF } from './bytes';
import { statedQuoting } from './csv-dialect';
import { type CsvLayout, type CsvStart, detectLayout } from './csv-layout';
import { PlainLines } from './csv-plain';
import { detectQuoting } from './csv-quoting';
import { CsvScanner, isFiller } from './csv-scanner';
import { BAD_ENCODING, type Frame, fieldName, type Problem, parseProblem, RAW, type RecordPosition } from './frame';
import { FrameFile } from './frame-file';
import { type Detected, type Framer, type Input, type RecordSplitter, warningOf } from './framing';
import { totalsWarning } from './header';
import { lastLine, openText } from './text';

/** Files that were joined with `cat` have a byte-order mark at the start of a later line. */
const [BOM_START] = UTF8_BOM;

export async function frameCsv(framing: RecordSplitter, input: Input): Promise<Detected> {
  const text = await openText(framing, input, 'windows-1252');
  const stated = statedQuoting(framing.reading);
  const first = await detectLayout(framing, input, text, stated);
  if (!first) return { encoding: text.encoding, empty: true };
  const { quoting, shown, warnings } = await detectQuoting(framing, input, first);
  const isAsStated = quoting.quote === stated.quote && quoting.escape === stated.escape;
  const start = (!isAsStated && (await detectLayout(framing, input, text, quoting))) || first;
  const { layout, headerLine } = start;
  const framer = framing.framer(['csv', layout], () => new CsvFramer(framing, layout, input.name));
  const repeats = await framer.add(input, start);
  return {
    encoding: text.encoding,
    delimiter: layout.delimiter,
    ...shown,
    ...(headerLine && headerLine > 1 ? { skipped_lines: headerLine - 1 } : {}),
    ...(repeats ? { repeated_headers: repeats } : {}),
    ...warningOf([...warnings, totalsWarning((await lastLine(start.body)).split(layout.delimiter))]),
  };
}

class CsvFramer implements Framer {
  private readonly out: FrameFile;
  private readonly scanner: CsvScanner;
  private readonly plain: PlainLines;
  private repeats = 0;

  constructor(
    private readonly framing: RecordSplitter,
    private readonly layout: CsvLayout,
    private readonly firstFile: string,
  ) {
    this.out = new FrameFile(framing.newPath());
    this.scanner = new CsvScanner(layout, layout.fields.length);
    this.plain = new PlainLines(this.out, layout.delimiter.charCodeAt(0), this.scanner.quote);
  }

  /** Frames a file's records, and says how often its header was repeated. */
  async add(input: Input, { body, headerBytes }: CsvStart): Promise<number> {
    const { scanner, layout } = this;
    const origin = { file: input.index, line: body.line };
    const mayBePlain = body.isClean && !layout.isSpaced && Buffer.byteLength(layout.delimiter) === 1;
    this.repeats = 0;
    await feed(body, this.framing.session.signal, (bytes, isLast) => {
      let at = 0;
      while (at < bytes.length) {
        const end = mayBePlain ? this.copyPlain(origin, bytes, at, isLast, headerBytes) : -1;
        if (end >= 0) {
          checkRecordSize(end - at, input.name, origin.line++);
          at = afterLineEnd(bytes, end);
          continue;
        }
        if (bytes[at] === BOM_START && UTF8_BOM.equals(bytes.subarray(at, at + UTF8_BOM.length))) at += UTF8_BOM.length;
        if (!scanner.scan(bytes, at, isLast)) break;
        const { next, lines } = scanner;
        checkRecordSize(scanner.end - at, input.name, origin.line);
        this.addScanned(origin, bytes, at, body.isClean);
        origin.line += lines;
        at = next;
      }
      checkRecordSize(bytes.length - at - 2, input.name, origin.line);
      return at;
    });
    return this.repeats;
  }

  close(): Frame[] {
    const { fields, delimiter, doubtsPoint } = this.layout;
    const joined = `concat(${fields.map((_, index) => fieldName(index)).join(`, ${quoteText(delimiter)}, `)})`;
    const written = this.out.close(fields.length);
    return [
      { ...written, raw: `coalesce(${RAW}, ${joined})`, fields, form: 'text', headerOf: this.firstFile, doubtsPoint },
    ];
  }

  /** The fast path, for a line with the right number of fields. Returns where it ends, or -1 if it needs a closer look. */
  private copyPlain(
    origin: RecordPosition,
    bytes: Buffer,
    start: number,
    isLast: boolean,
    headerBytes: number,
  ): number {
    const { out, plain, framing } = this;
    const { quote, escape: escaping } = this.scanner;
    if (bytes[start] === BOM_START) return -1;
    out.begin(origin);
    const stop = plain.copy(bytes, start);
    const hasQuotes = bytes[stop] === quote;
    const end = hasQuotes ? plain.copyQuoted(bytes, start) : stop;
    const isWholeLine = end >= 0 && (bytes[end] === LF || bytes[end] === CR) && !isCutShort(bytes, end, isLast);
    if (!isWholeLine || plain.count !== this.layout.fields.length || this.isBlank(bytes, start, end)) return -1;
    // An escape just after a CR shows that the line goes on.
    if (escaping >= 0 && bytes.subarray(start, end + 2).includes(escaping)) return -1;
    const firstCell = bytes[start] === quote ? start + 1 : start;
    if ((hasQuotes || end - start === headerBytes) && this.mayBeHeader(bytes, firstCell, end)) return -1;
    if (!framing.decisions.isEmpty && framing.decisions.knows(bytes.toString('utf8', start, end))) return -1;
    out.at = plain.copyEnd;
    out.end();
    framing.read++;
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
    const { scanner, framing, out } = this;
    const { end } = scanner;
    if (!scanner.problem && scanner.isEmptyFrom(bytes, 0)) return;
    if (!scanner.problem && this.isHeader(bytes)) {
      this.repeats++;
      return;
    }
    framing.read++;
    const verdict = framing.decisions.isEmpty ? undefined : framing.decisions.judge(bytes.toString('utf8', start, end));
    if (verdict?.fix === null) return;
    const fix = verdict?.fix === undefined ? undefined : Buffer.from(verdict.fix.replace(/[\r\n]+$/, ''));
    const origin: RecordPosition = verdict ? { ...at, note: { rank: verdict.rank, ...(fix && { fixed: true }) } } : at;
    const isText = isClean || isUtf8(bytes.subarray(start, end));
    const problem = fix ? this.scanFix(fix) : isText ? this.problemOf(bytes) : BAD_ENCODING;
    out.begin(origin, problem);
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
