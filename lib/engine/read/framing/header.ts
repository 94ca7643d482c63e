import { JobError } from '../../../core/errors';
import { LIMITS } from '../../../core/limits';
import { matchKey, type Reading } from '../../../core/schema/reading';
import { type KnownNames, unnamed } from '../names';
import { isAmount } from '../typing/amounts';
import type { Field } from './frame';

/** One of the first rows of a table. Blank rows are not among them. */
export interface HeadRow {
  cells: string[];
  line: number;
  followsBlank: boolean;
}

/** How many rows detection looks at. */
export const HEAD_ROWS = 100;
/** The most rows that a summary above a shorter table is expected to have. */
const SUMMARY_ROWS = 20;

export const isFilled = (cell: string | undefined): boolean => Boolean(cell?.trim());
const filled = ({ cells }: HeadRow): string[] => cells.filter(isFilled);
export const usedWidth = (cells: string[]): number => cells.findLastIndex(isFilled) + 1;

/** A number, a date or a time. */
export const isValue = (cell = ''): boolean => /^\s*[-+]?[.,]?\d[\d\s.,:/'TZ+-]*$/.test(cell);
/** Years are the one kind of number that often names a column. */
export const isLabel = (cell: string): boolean => !isValue(cell) || /^\s*(19|20)\d\d\s*$/.test(cell);

export const knownNamesIn = (row: HeadRow | undefined, names: KnownNames): number =>
  new Set(row?.cells.filter((cell) => names.has(cell)).map(matchKey)).size;

/** The place of the header among the rows. In doubt it is the first, since rows above it would be lost. */
export function findHeader(rows: HeadRow[], names: KnownNames): number {
  const byShape = headerByShape(rows);
  const scores = rows.map((row) => knownNamesIn(row, names));
  const best = Math.max(0, ...scores);
  if (best === 0 || scores[byShape] === best) return byShape;
  const byName = scores.indexOf(best);
  if (byName < byShape) return byName;
  // One known name could be a mere value in a record.
  const isEvident = best > 1 || standsOut(rows, byName);
  const width = usedWidth((rows[byName] as HeadRow).cells);
  return isEvident && !holdRecords(rows.slice(byShape, byName), width) ? byName : byShape;
}

/** Whether some of these rows seem to be records of a table of this width, rather than its title. */
function holdRecords(rows: HeadRow[], width: number): boolean {
  const wide = rows.filter((row) => row.cells.length >= width && filled(row).length > 1);
  return wide.some(({ cells }) => isValue(cells[0])) || wide.filter(({ cells }) => !cells.every(isLabel)).length > 1;
}

/** In how many columns a row has a label where the rows below have values. In a ragged table many have nothing. */
function labelsOverValues(rows: HeadRow[], index: number): number {
  const below = rows.slice(index + 1);
  return (rows[index] as HeadRow).cells.filter((cell, column) => {
    if (!isFilled(cell) || isValue(cell)) return false;
    const cells = below.map((row) => row.cells[column]).filter(isFilled);
    const values = cells.filter(isValue).length;
    return values * 2 > below.length || (values > 1 && values === cells.length && index < below.length);
  }).length;
}

export const standsOut = (rows: HeadRow[], index: number): boolean => labelsOverValues(rows, index) > 0;

const isComment = ({ cells }: HeadRow): boolean => /^\s*(#\s(?!of\b)|\/\/|```)/.test(cells[0] ?? '');
export const isLoneCell = (row: HeadRow): boolean => filled(row).length === 1;
/** Three words, a colon or a digit: more than the header of a table with one column would be. */
const isSentence = (row: HeadRow): boolean => isLoneCell(row) && /\S\s+\S+\s+\S|[:\d]/.test(filled(row).join());

/** Whether a blank line comes before a row, or before its title. */
function followsGap(rows: HeadRow[], index: number): boolean {
  const before = rows[index - 1];
  return Boolean(rows[index]?.followsBlank || (before && isLoneCell(before) && followsGap(rows, index - 1)));
}

/** The first row that is as wide as the table, if it reads as a header and all above it as a title. */
function headerByShape(rows: HeadRow[]): number {
  const widths = rows.slice(rows.length >> 1).map(({ cells }) => usedWidth(cells));
  const usual = widths.sort((a, b) => a - b)[widths.length >> 1] ?? 0;
  const index = rows.findIndex((row) => filled(row).length > 1 && usedWidth(row.cells) >= usual && !isComment(row));
  const header = rows[index];
  if (!header || index === 0 || !header.cells.every(isLabel)) return 0;
  const above = rows.slice(0, index);
  const labels = filled(header).map(matchKey);
  const isOfEarlierTable = (row: HeadRow) =>
    !isLoneCell(row) && (isValue(row.cells[0]) || filled(row).every((cell) => labels.includes(matchKey(cell))));
  if (above.some(isOfEarlierTable)) return 0;
  const isSummary = above.some((row) => !isLoneCell(row) && !row.cells.every(isLabel));
  const isSetApart =
    (header.followsBlank && (above.every(isLoneCell) || above.some((row) => !row.cells.every(isLabel)))) ||
    (isSummary && followsGap(rows, index));
  const isTitled = above.every((row) => isComment(row) || isSentence(row));
  return standsOut(rows, index) || isSetApart || isTitled ? index : 0;
}

/** Refuses a first row that may be a summary, as on a bank statement, or names of groups, with the header further down. */
export function checkIsOnlyTable(file: string, rows: HeadRow[], reading: Reading, names: KnownNames): void {
  const [first] = rows;
  // Pins are no proof of where the header is: they may have been learnt from the summary.
  if (!first || reading.skip !== undefined || (names.declared && knownNamesIn(first, names) > 0)) return;
  const width = usedWidth(first.cells);
  const other = rows.find((row, index) => {
    const labels = filled(row).map(matchKey);
    if (index === 0 || labels.length < 2 || !row.cells.every(isLabel)) return false;
    if (filled(first).every((cell) => labels.includes(matchKey(cell)))) return false;
    const below = rows.slice(index + 1);
    const columns = labelsOverValues(rows, index);
    // Names of groups, with the gaps that merged cells leave when a sheet is saved as text.
    const fillsGap = row.cells.some((cell, at) => at > 0 && at < width && isFilled(cell) && !isFilled(first.cells[at]));
    if (index === 1 && fillsGap && columns > 0 && labels.length >= width) return true;
    if (usedWidth(row.cells) <= width)
      return followsGap(rows, index) && columns > 1 && index <= Math.max(below.length, 3);
    if (index > Math.max(below.length, SUMMARY_ROWS)) return false;
    if (below.length === 0) return followsGap(rows, index) && labels.length > width + 1;
    const holdsValues = below.some(({ cells }) => usedWidth(cells) > width && cells.some(isValue));
    return holdsValues && (columns > 0 || followsGap(rows, index));
  });
  if (!other) return;
  throw new JobError(
    `${file} seems to have two headers, on lines ${first.line} and ${other.line}. ` +
      `Set \`skip: ${other.line - 1}\` if the first is only a summary or a title, or \`skip: ${first.line - 1}\` to read from the first.`,
  );
}

/** Refuses a first row that is evidently a record, since taking it for the header would lose it. */
export function checkIsHeader(file: string, [first, second]: HeadRow[], reading: Reading, names: KnownNames): void {
  if (!first || reading.header || knownNamesIn(first, names) > 0 || first.cells.every(isLabel)) return;
  const isLikeSecond = (cell: string, index: number) =>
    !isFilled(cell) || !isFilled(second?.cells[index]) || isValue(cell) === isValue(second?.cells[index]);
  const isDate = (cell = '') => /\d[-/.]\d+[-/.]\d/.test(cell);
  const hasDateLabels = second && first.cells.some((cell, index) => isDate(cell) && !isDate(second.cells[index]));
  if (hasDateLabels || !first.cells.every(isLikeSecond)) return;
  throw new JobError(
    `${file} seems to have no header: its first row reads like a record. ` +
      'Set `header: false` if it is one, or `header: true` if it names the columns.',
  );
}

/** The fields that a header names. `records` are the first rows below it. */
export function namedFields(cells: string[], records: HeadRow[] = []): Field[] {
  // A spreadsheet with a whole row formatted exports thousands of empty columns.
  return (cells.length > LIMITS.columns ? cells.slice(0, usedWidth(cells)) : cells).map((cell, index) => {
    if (isFilled(cell)) return { name: cell.trim().replace(/[\s\0]+/g, ' ') };
    return { name: unnamed(index), isUnnamed: !records.some((record) => isFilled(record.cells[index])) };
  });
}

const TOTAL = /^((grand |sub)?totals?|totale?|totaal|sum(me|a)?|(ins)?gesamt)( général)?:?$/i;

/** Whether a row is a word for a total, followed by numbers. */
export function isTotal(cells: string[]): boolean {
  const [label = '', ...others] = cells.filter(isFilled).map((cell) => cell.replaceAll('"', '').trim());
  return TOTAL.test(label) && others.length > 0 && others.every((cell) => !cell || isValue(cell) || isAmount(cell));
}

/** A word for the receipt when a table's last row may be its totals. It stays a record, since it may well be one. */
export const totalsWarning = (cells: string[]): string | undefined =>
  isTotal(cells)
    ? 'the last row looks like a total and was read as a record; if it is one, set skip_footer'
    : undefined;

/** The fields of a table with no header: the declared columns in order, or as many as most rows have. */
export function positionalFields(rows: HeadRow[], names: KnownNames): Field[] {
  if (names.declared) return Object.keys(names.declared).map((name) => ({ name }));
  const widths = rows.map(({ cells }) => cells.length).sort((a, b) => a - b);
  return Array.from({ length: widths[widths.length >> 1] ?? 0 }, (_, index) => ({ name: unnamed(index) }));
}
