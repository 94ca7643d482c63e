import { posix } from 'node:path';
import { JobError } from '../../../core/errors';
import { matchKey } from '../../../core/schema/reading';
import { suggest } from '../../../core/words';
import { checkColumnCount } from './bytes';
import type { Archive, XmlReader } from './xlsx-archive';
import { numberValue, readFormats, type SheetValue } from './xlsx-numbers';
import { RichText, type SharedStrings } from './xlsx-strings';

export interface SheetRow {
  line: number;
  /** It ends with the last cell that holds something. */
  values: SheetValue[];
}

interface Workbook {
  sheets: { name: string; part: string; isHidden: boolean }[];
  formats: string[];
  isFrom1904: boolean;
  strings: SharedStrings;
}

/** The parts that a part refers to. */
async function relationsOf(archive: Archive, part: string): Promise<{ id: string; type: string; part: string }[]> {
  const { dir, base } = posix.parse(part);
  const relations: { id: string; type: string; part: string }[] = [];
  await archive.read(posix.join(dir, '_rels', `${base}.rels`), {
    open(_, { Id = '', Type = '', Target = '' }) {
      relations.push({ id: Id, type: posix.basename(Type), part: posix.resolve('/', dir, Target).slice(1) });
    },
  });
  return relations;
}

export async function readWorkbook(archive: Archive, strings: SharedStrings): Promise<Workbook> {
  const main =
    (await relationsOf(archive, '')).find(({ type }) => type === 'officeDocument')?.part ?? 'xl/workbook.xml';
  const relations = await relationsOf(archive, main);
  const workbook: Workbook = { sheets: [], formats: [], isFrom1904: false, strings };
  await archive.read(main, {
    open(tag, { name = '', state = 'visible', date1904, ...others }) {
      if (date1904 === '1' || date1904 === 'true') workbook.isFrom1904 = true;
      const id = Object.entries(others).find(([key]) => key.endsWith(':id'))?.[1];
      const sheet =
        tag === 'sheet' && relations.find((relation) => relation.id === id && relation.type === 'worksheet');
      if (sheet) workbook.sheets.push({ name, part: sheet.part, isHidden: state !== 'visible' });
    },
  });
  for (const { type, part } of relations) {
    if (type === 'styles') workbook.formats = await readFormats(archive, part);
    if (type === 'sharedStrings') await archive.read(part, strings);
  }
  return workbook;
}

export function chooseSheet({ sheets }: Workbook, wanted: string | undefined, file: string): Workbook['sheets'][0] {
  const sheet = sheets.find(({ name, isHidden }) => (wanted ? matchKey(name) === matchKey(wanted) : !isHidden));
  if (sheet) return sheet;
  const names = sheets.map(({ name }) => name);
  throw new JobError(
    `${file} has no ${wanted ? `sheet "${wanted}"` : 'visible sheet'}. ${suggest(wanted ?? '', names)}`,
  );
}

/** The column of a cell such as C7, from 1. It is 0 when there are no letters. */
export const columnNumber = (cell: string): number =>
  [...(/^[A-Z]+/.exec(cell)?.[0] ?? '')].reduce((number, letter) => number * 26 + letter.charCodeAt(0) - 64, 0);

/** Reads a sheet's XML, and hands on each row that holds something. */
export class SheetReader implements XmlReader {
  private row: SheetRow = { line: 0, values: [] };
  private column = -1;
  private cell: Record<string, string> = {};
  private value: string | undefined;
  private formula: string | undefined;
  private readonly inline = new RichText();

  constructor(
    private readonly workbook: Workbook,
    private readonly file: string,
    private readonly take: (row: SheetRow) => void,
  ) {}

  open(name: string, attributes: Record<string, string>): void {
    this.inline.open(name);
    if (name === 'row') {
      this.row = { line: Number(attributes.r) || this.row.line + 1, values: [] };
      this.column = -1;
    } else if (name === 'c') {
      const stated = columnNumber(attributes.r ?? '');
      this.column = stated ? stated - 1 : this.column + 1;
      [this.cell, this.value, this.formula] = [attributes, undefined, undefined];
    }
  }

  close(name: string, text: string): void {
    this.inline.close(name, text);
    const { values } = this.row;
    if (name === 'v') this.value = text;
    else if (name === 'f') this.formula = text;
    else if (name === 'row' && values.some((value) => (typeof value === 'string' ? value.trim() : value !== null)))
      this.take(this.row);
    else if (name === 'c') {
      const value = this.cellValue();
      if (value === '') return;
      checkColumnCount(this.column + 1, this.file);
      while (values.length < this.column) values.push(null);
      values[this.column] = value;
    }
  }

  private cellValue(): SheetValue {
    const { value, formula, workbook } = this;
    const { t: type = 'n', s: style = '0' } = this.cell;
    if (type === 'inlineStr') return this.inline.take() || (value ?? '');
    // A formula that was never calculated must not pass for an empty cell.
    if (!value) return formula === undefined || (type === 'str' && value === '') ? '' : `=${formula}`;
    if (type === 's') return workbook.strings.at(Number(value));
    if (type === 'b') return value === '1' || value === 'true';
    return type === 'n' ? numberValue(value.trim(), workbook.formats[Number(style)] ?? '', workbook.isFrom1904) : value;
  }
}
