import { UsageError } from '../../core/errors';
import { type Dialect, NONE } from '../read/framing/csv-dialect';
import { CsvScanner } from '../read/framing/csv-scanner';
import { type Cell, type CellChange, type RecordForm, type Splice, spliced } from './record-form';

const CONTROL_LETTERS: Record<string, string> = { '\n': 'n', '\r': 'r', '\t': 't' };

/** The cells of records from one CSV file. */
export class CsvForm implements RecordForm {
  readonly addsCells = false;
  private readonly scanner: CsvScanner;

  constructor(
    readonly dialect: Dialect,
    readonly names: string[],
  ) {
    this.scanner = new CsvScanner(dialect, names.length);
  }

  /** A short record has empty cells at its end. A long one has none, since nothing tells which cell was split. */
  cells(text: string): Cell[] | undefined {
    const { scanner, names } = this;
    const bytes = this.scan(text);
    if (scanner.problem || scanner.end < bytes.length || !scanner.isEmptyFrom(bytes, names.length)) return undefined;
    const values = scanner.texts(bytes);
    return names.map((name, index) => ({ name, value: values[index] || null }));
  }

  edit(text: string, changes: CellChange[]): string {
    const { scanner, names, dialect } = this;
    const bytes = this.scan(text);
    const splices: Splice[] = [];
    const appended: string[] = [];
    for (const { name, value } of changes) {
      const index = names.indexOf(name);
      const isQuoted = index < scanner.count && Boolean(scanner.isQuoted[index]);
      const field = this.field(name, value ?? '', isQuoted);
      if (index >= scanner.count) appended[index - scanner.count] = field;
      else {
        const [start, end] = [scanner.starts[index] as number, scanner.ends[index] as number];
        splices.push({ start: start - Number(isQuoted), end: end + Number(isQuoted), text: field });
      }
    }
    return spliced(bytes, splices) + Array.from(appended, (field = '') => dialect.delimiter + field).join('');
  }

  /** A header line from which these names and this dialect are read again. */
  header(): string {
    const { delimiter, isSpaced } = this.dialect;
    return this.names.map((name) => this.field(name, name, false)).join(isSpaced ? `${delimiter} ` : delimiter);
  }

  private scan(text: string): Buffer {
    const bytes = Buffer.from(text.replace(/[\r\n]+$/, ''));
    this.scanner.scan(bytes, 0, true);
    return bytes;
  }

  /** Writes a value so that the dialect reads it back as it is. */
  private field(name: string, value: string, wasQuoted: boolean): string {
    const { delimiter, quote, escape: escaping } = this.dialect;
    const characters = [...value];
    const isSpecial = (character: string) =>
      character === quote || character === escaping || `\r\n${delimiter}`.includes(character);
    if (quote !== NONE) {
      if (!wasQuoted && !characters.some(isSpecial) && value === value.trim()) return value;
      const mark = escaping === NONE ? quote : escaping;
      return quote + characters.map((it) => (it === quote || it === escaping ? mark + it : it)).join('') + quote;
    }
    if (escaping !== NONE)
      return characters.map((it) => (isSpecial(it) ? escaping + (CONTROL_LETTERS[it] ?? it) : it)).join('');
    if (!value.includes(delimiter) && !/[\r\n]/.test(value)) return value;
    throw new UsageError(
      `the new value of "${name}" holds a line break or ${JSON.stringify(delimiter)}, which a file with no quotes or escapes cannot. Leave it out of the value.`,
    );
  }
}
