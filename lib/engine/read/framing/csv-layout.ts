import { isUtf8 } from 'node:buffer';
import { JobError } from '../../../core/errors';
import { LIMITS } from '../../../core/limits';
import { hasDecimalPoint } from '../typing/numbers';
import { afterLineEnd, checkColumnCount, checkRecordSize, firstBytes, lineEnd } from './bytes';
import type { Dialect, Quoting } from './csv-dialect';
import { CsvScanner } from './csv-scanner';
import type { Field, Problem } from './frame';
import {
  checkIsHeader,
  checkIsOnlyTable,
  findHeader,
  HEAD_ROWS,
  type HeadRow,
  knownNamesIn,
  namedFields,
  positionalFields,
  usedWidth,
} from './header';
import type { Input, RecordSplitter } from './record-splitter';
import type { Text } from './text';

/** In the order in which they win a tie: a comma is the likeliest to be mere punctuation. */
const DELIMITERS = ['\t', ';', ',', '|'];
const HEAD_BYTES = 2 ** 16;

export interface CsvLayout extends Dialect {
  fields: Field[];
  /** The header's cells, trimmed and in lower case, by which a repeat of it is known. */
  header: string[] | undefined;
  /** A record may stop before the unnamed columns at the end. */
  minWidth: number;
  /** More than the number of fields when the records end in a delimiter that the header lacks. */
  maxWidth: number;
  pointMayGroup: boolean;
}

interface Row extends HeadRow {
  start: number;
  next: number;
  nextLine: number;
  problem: Problem | undefined;
  isQuoted: boolean;
}

/** The start of a file as one delimiter would have it. `rows` begins with the header, if there is one. */
interface Candidate {
  dialect: Dialect;
  rows: Row[];
  skipped: number;
}

export interface CsvStart {
  layout: CsvLayout;
  /** The text below the header. */
  body: Text;
  headerLine: number | undefined;
  /** The length of the header in bytes. */
  headerBytes: number;
  /** The header has a field in quotes. */
  isHeaderQuoted: boolean;
}

/** Reads the layout from the first rows. Undefined when the file holds nothing but blank lines. */
export async function detectLayout(
  splitter: RecordSplitter,
  input: Input,
  text: Text,
  quoting: Quoting,
): Promise<CsvStart | undefined> {
  for (let size = HEAD_BYTES; ; size *= 4) {
    const head = await firstBytes(text, size);
    const isWhole = head.length === text.end - text.start;
    const candidate = bestCandidate(splitter, quoting, head, text.line, isWhole);
    const [first] = candidate.rows;
    if (!isWhole && candidate.rows.length < 5 && size <= LIMITS.recordBytes) continue;
    if (!first) checkRecordSize(isWhole ? 0 : size, input.name, text.line);
    return first && startOf(splitter, input, text, head, candidate);
  }
}

function bestCandidate(
  { reading, names }: RecordSplitter,
  quoting: Quoting,
  head: Buffer,
  line: number,
  isWhole: boolean,
): Candidate {
  const firstEnd = lineEnd(head, 0);
  const hint = /^"?sep=(.)"?[,;\t]*$/i.exec(head.toString('utf8', 0, Math.min(firstEnd, 4096)))?.[1];
  const start = hint ? afterLineEnd(head, firstEnd) : 0;
  const attempt = (delimiter: string): Candidate => {
    const dialect = { delimiter, ...quoting };
    const rows = headRows(new CsvScanner(dialect), head, start, hint ? line + 1 : line, isWhole);
    const skipped = reading.header === false || reading.skip !== undefined ? 0 : findHeader(rows, names);
    return { dialect, rows: rows.slice(skipped), skipped };
  };
  const stated = reading.delimiter ?? hint;
  if (stated) return attempt(stated);
  const score = ({ rows, skipped }: Candidate): number[] => {
    const width = reading.header === false ? positionalFields(rows, names).length : (rows[0]?.cells.length ?? 0);
    const fitting = rows.filter(
      (row) => !row.problem && (row.cells.length === width || usedWidth(row.cells) === width),
    );
    return [knownNamesIn(rows[0], names), Number(width > 1), width > 1 ? fitting.length : 0, -skipped, width];
  };
  const [best] = DELIMITERS.filter(
    (delimiter) => head.includes(delimiter) && delimiter !== quoting.quote && delimiter !== quoting.escape,
  )
    .map(attempt)
    .filter(({ rows }) => (reading.header === false ? rows : rows.slice(0, 1)).some(({ cells }) => cells.length > 1))
    .map((candidate) => ({ candidate, score: score(candidate) }))
    .sort((a, b) => b.score.map((points, index) => points - (a.score[index] as number)).find(Boolean) ?? 0);
  if (best?.score[0]) return best.candidate;
  const plain = attempt(reading.decimal === ',' ? ';' : ',');
  return !best || knownNamesIn(plain.rows[0], names) > 0 ? plain : best.candidate;
}

function headRows(scanner: CsvScanner, head: Buffer, from: number, firstLine: number, isWhole: boolean): Row[] {
  const rows: Row[] = [];
  let followsBlank = false;
  for (let start = from, line = firstLine; start < head.length && rows.length < HEAD_ROWS; start = scanner.next) {
    if (!scanner.scan(head, start, isWhole)) break;
    const { next, problem, lines } = scanner;
    const isBlank = !problem && scanner.isEmptyFrom(head, 0);
    if (!isBlank) {
      const cells = problem ? [head.toString('utf8', start, scanner.end)] : scanner.texts(head);
      const isQuoted = scanner.isQuoted.slice(0, scanner.count).includes(true);
      rows.push({ cells, followsBlank, start, next, line, nextLine: line + lines, problem, isQuoted });
    }
    followsBlank = isBlank;
    line += lines;
  }
  return rows;
}

function startOf(
  { reading, names }: RecordSplitter,
  input: Input,
  text: Text,
  head: Buffer,
  candidate: Candidate,
): CsvStart {
  const { dialect, rows } = candidate;
  const { delimiter } = dialect;
  const first = rows[0] as Row;
  const header = reading.header === false ? undefined : first;
  if (header) {
    if (header.problem)
      throw new JobError(`${input.name}:${header.line}: the header is broken: ${header.problem.message}`);
    if (!isUtf8(head.subarray(header.start, header.next))) {
      throw new JobError(`${input.name}:${header.line}: the header is not ${text.encoding} text. Set \`encoding\`.`);
    }
    checkIsOnlyTable(input.name, rows, reading, names);
    checkIsHeader(input.name, rows, reading, names);
  }
  const fields = header ? namedFields(header.cells, rows.slice(1)) : positionalFields(rows, names);
  checkColumnCount(fields.length, input.name);
  const records = header ? rows.slice(1) : rows;
  const padded = records.filter(({ cells }) => cells.length === fields.length + 1 && !cells.at(-1)?.trim());
  const layout: CsvLayout = {
    ...dialect,
    isSpaced: first.cells.length > 1 && isSpaced(head.toString('utf8', first.start, first.next), delimiter),
    fields,
    header: header?.cells.map((cell) => cell.trim().toLowerCase()),
    minWidth: header ? usedWidth(header.cells) : fields.length,
    maxWidth: Math.max(header?.cells.length ?? 0, fields.length + Number(padded.length > 0.9 * records.length)),
    pointMayGroup: delimiter === ';' && !records.some(({ cells }) => cells.some(hasDecimalPoint)),
  };
  const body = { ...text, start: text.start + (header?.next ?? first.start), line: header?.nextLine ?? first.line };
  const headerBytes = lineEnd(head, first.start) - first.start;
  return { layout, body, headerLine: header?.line, headerBytes, isHeaderQuoted: Boolean(header?.isQuoted) };
}

const isSpaced = (line: string, delimiter: string): boolean =>
  line
    .split(delimiter)
    .slice(1)
    .every((cell) => cell.startsWith(' '));
