import { DaybookError, isTransient, JobError, messageOf } from '../../../core/errors';
import { unnamed } from '../names';
import { checkRecordSize } from './bytes';
import { detectedEnding, endingLength, endingOf, FOOTER_WARNING, isLikeRecord } from './footer';
import { HEAD_ROWS, type HeadRow, namedFields, positionalFields, totalsWarning } from './header';
import { JsonRecords } from './json-records';
import { type Detected, type Input, type RecordSplitter, warningOf } from './record-splitter';
import { Archive } from './xlsx-archive';
import { sheetHeader } from './xlsx-header';
import { type Merge, MergedCells, readMerges } from './xlsx-merges';
import { isNumber, type SheetValue, textOf } from './xlsx-numbers';
import { chooseSheet, readWorkbook, SheetReader, type SheetRow } from './xlsx-sheet';
import { SharedStrings } from './xlsx-strings';

export async function frameXlsx(splitter: RecordSplitter, input: Input): Promise<Detected> {
  const strings = new SharedStrings(splitter.newPath());
  let archive: Archive | undefined;
  try {
    archive = await Archive.open(input.path, input.name, splitter.session.signal);
    const workbook = await readWorkbook(archive, strings);
    const sheet = chooseSheet(workbook, splitter.reading.sheet, input.name);
    const others = workbook.sheets.filter((other) => other !== sheet && !other.isHidden).map((other) => other.name);
    const isGuess = others.length > 0 && !splitter.reading.sheet;
    const name = isGuess ? `${input.name} (its first sheet, "${sheet.name}"; \`sheet\` picks another)` : input.name;
    const table = new SheetTable(splitter, { ...input, name }, await readMerges(archive, sheet.part));
    await archive.read(sheet.part, new SheetReader(workbook, input.name, (row) => table.add(row)));
    return { sheet: sheet.name, ...(isGuess && { other_sheets: others.join(', ') }), ...table.end() };
  } catch (error) {
    if (error instanceof DaybookError || isTransient(error) || splitter.session.signal?.aborted) throw error;
    throw new JobError(`${input.name} cannot be read as xlsx. It may be cut off or damaged.`, messageOf(error));
  } finally {
    archive?.close();
    strings.release();
  }
}

const plainText = (value: SheetValue | undefined): string => textOf(value).trim().toLowerCase();
const isSameRow = (a: SheetRow, b: SheetRow): boolean =>
  a.values.length === b.values.length &&
  a.values.every((value, index) => plainText(value) === plainText(b.values[index]));

function daysWarning(columns: string[]): string | undefined {
  if (columns.length === 0) return undefined;
  return (
    `elapsed time in ${columns.map((name) => `"${name}"`).join(', ')} was read in days (36:00 is 1.5), since the ` +
    'column is declared or pinned as a number; for text such as 36:00:00, declare it as a string or reset its pin'
  );
}

/** Finds the header among a sheet's rows, and frames each row below it as a JSON object. */
class SheetTable {
  /** Rows held back: the first ones until the header is known, and after that those that may be the footer. */
  private pending: SheetRow[] = [];
  private start: { records: JsonRecords; names: string[]; header: SheetRow[]; merged: MergedCells } | undefined;
  private repeats = 0;
  private last: SheetValue[] = [];
  /** The columns whose elapsed times were read as days. */
  private readonly inDays = new Set<string>();

  constructor(
    private readonly splitter: RecordSplitter,
    private readonly input: Input,
    private readonly merges: Merge[],
  ) {}

  add(row: SheetRow): void {
    const { skip = 0 } = this.splitter.reading;
    const held = endingLength(this.splitter.reading);
    if (row.line <= skip) return;
    this.pending.push(row);
    if (!this.start && this.pending.length >= HEAD_ROWS + held) this.begin();
    while (this.start && this.pending.length > held) this.frame(this.pending.shift() as SheetRow);
  }

  end(): Detected {
    const { reading } = this.splitter;
    const lastLine = (this.pending.at(-1)?.line ?? 0) - endingLength(reading);
    const dropped = this.pending.filter(({ line }) => line > lastLine).map(({ values }) => Array.from(values, textOf));
    const ending = endingOf(
      dropped.map((cells) => cells.join(',')),
      reading,
    );
    this.pending = this.pending.filter(({ line }) => line <= lastLine);
    if (!this.start && this.pending.length === 0) return { empty: true, ...detectedEnding(ending) };
    if (!this.start) this.begin();
    for (const row of this.pending) this.frame(row);
    const last = Array.from(this.last, textOf);
    const dropsRecord = dropped.some((cells) => cells.join(',') !== ending.trailer && isLikeRecord(cells, last));
    const skipped = (this.start?.header[0]?.line ?? 1) - 1;
    return {
      ...(skipped > 0 && { skipped_lines: skipped }),
      ...(this.repeats > 0 && { repeated_headers: this.repeats }),
      ...this.start?.merged.detected(),
      ...detectedEnding(ending),
      ...warningOf([
        this.start?.merged.warning(),
        daysWarning([...this.inDays]),
        totalsWarning(last),
        dropsRecord ? FOOTER_WARNING : undefined,
      ]),
    };
  }

  private begin(): void {
    const { splitter, input, pending } = this;
    const { reading, names, decisions } = splitter;
    const rows = pending.slice(0, HEAD_ROWS).map(
      ({ values, line }, index): HeadRow => ({
        cells: values.map(textOf),
        line,
        followsBlank: line - 1 > (pending[index - 1]?.line ?? 0),
      }),
    );
    const found = reading.header === false ? undefined : sheetHeader(input.name, rows, this.merges, splitter);
    const header = found ? pending.splice(0, found.last + 1).slice(found.first) : [];
    const fields = found ? namedFields(found.cells, rows.slice(found.last + 1)) : positionalFields(rows, names);
    const newRecords = () => new JsonRecords(splitter.newPath(), names, decisions, input.name, { header: fields });
    const records = splitter.framer(['xlsx', fields], newRecords);
    const columns = fields.map(({ name }) => name);
    const isNamed = (column: number) => Boolean(found ? found.cells[column]?.trim() : columns[column]);
    this.start = { records, names: columns, header, merged: new MergedCells(this.merges, isNamed) };
  }

  private frame(row: SheetRow): void {
    if (!this.start) return;
    const { records, names, header, merged } = this.start;
    const { line } = row;
    const repeated = header.findIndex((part) => isSameRow(part, row));
    if (repeated >= 0) {
      if (repeated === header.length - 1) this.repeats++;
      return;
    }
    const values = merged.fill(row);
    this.last = values;
    const members = Array.from({ length: Math.max(names.length, values.length) }, (_, index) =>
      this.member(names[index] ?? unnamed(index), values[index] ?? null),
    );
    const raw = Buffer.from(`{${members.join(',')}}`);
    checkRecordSize(raw.length, this.input.name, line);
    this.splitter.read++;
    records.add({ file: this.input.index, line }, raw);
  }

  private member(name: string, value: SheetValue): string {
    const key = JSON.stringify(name);
    if (!isNumber(value)) return `${key}:${JSON.stringify(value)}`;
    if (value.elapsed && !this.splitter.names.isNumber(name)) return `${key}:"${value.elapsed}"`;
    if (value.elapsed) this.inDays.add(name);
    return `${key}:${value.number}`;
  }
}
