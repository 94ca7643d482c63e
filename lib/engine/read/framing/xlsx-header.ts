import { matchKey } from '../../../core/schema/reading';
import { type KnownNames, unnamed } from '../names';
import {
  checkIsHeader,
  checkIsOnlyTable,
  findHeader,
  type HeadRow,
  isFilled,
  isLabel,
  isLoneCell,
  knownNamesIn,
  standsOut,
} from './header';
import type { RecordSplitter } from './record-splitter';
import type { Merge } from './xlsx-merges';

/** A header of one or more rows: the places of its first and last, and a name for each column. */
interface SheetHeader {
  first: number;
  last: number;
  cells: string[];
}

/** Finds the header among a sheet's first rows. Merged cells show which rows belong to it. */
export function sheetHeader(
  file: string,
  rows: HeadRow[],
  all: Merge[],
  { reading, names }: RecordSplitter,
): SheetHeader {
  const byLine = new Map(rows.map((row) => [row.line, row]));
  const merges = all.filter(({ top, left }) => isFilled(byLine.get(top)?.cells[left]));
  const head = new SheetHead(rows, merges, names);
  const { first, last } = head.around(reading.skip === undefined ? head.find() : 0);
  const cells =
    first === last ? (rows[first] as HeadRow).cells : columnNames(rows.slice(first, last + 1), merges, names);
  const table = [{ ...(rows[first] as HeadRow), cells }, ...rows.slice(last + 1)];
  checkIsOnlyTable(file, table, reading, names);
  // Under labels that are merged over them, dates and numbers can name columns too.
  if (first === last || !rows[first]?.cells.every(isLabel)) {
    checkIsHeader(file, [rows[first] as HeadRow, ...table.slice(1)], reading, names);
  }
  return { first, last, cells };
}

const mergeAt = (merges: Merge[], line: number, column: number): Merge | undefined =>
  merges.find(({ top, bottom, left, right }) => top <= line && line <= bottom && left <= column && column <= right);

class SheetHead {
  constructor(
    private readonly rows: HeadRow[],
    private readonly merges: Merge[],
    private readonly names: KnownNames,
  ) {}

  /** The place of one row of the header. */
  find(): number {
    const { rows, names } = this;
    const afterTitles = rows.findIndex((row) => !this.isTitle(row) || knownNamesIn(row, names) > 0);
    const start = rows.slice(afterTitles).some((row) => !isLoneCell(row)) ? Math.max(afterTitles, 0) : 0;
    const spread = rows.slice(start).map((row) => (isLoneCell(row) ? row : this.spread(row)));
    return start + findHeader(spread, names);
  }

  /** All the rows of the header that this one is part of. */
  around(index: number): { first: number; last: number } {
    let [first, last] = [index, index];
    while (first > 0 && (this.isJoinedToNext(first - 1) || this.groupsNext(first - 1))) first--;
    while (this.isJoinedToNext(last) || (this.groupsNext(last) && this.isSubheader(last + 1))) last++;
    return { first, last };
  }

  /** The merges across columns that start in a row. */
  private spansIn({ line }: HeadRow): Merge[] {
    return this.merges.filter(({ top, left, right }) => top === line && right > left);
  }

  /** One cell that is merged across columns from the table's left edge. */
  private isTitle(row: HeadRow): boolean {
    const [span] = this.spansIn(row);
    if (!span || !isLoneCell(row)) return false;
    return !this.rows.some(({ line, cells }) => line > row.line && cells.slice(0, span.left).some(isFilled));
  }

  /** The row as wide as it looks. */
  private spread(row: HeadRow): HeadRow {
    const cells = [...row.cells];
    const width = Math.max(...this.rows.map((other) => other.cells.length));
    for (const { left, right } of this.spansIn(row)) {
      for (let column = left; column <= right && column < width; column++) cells[column] = row.cells[left] ?? '';
    }
    return { ...row, cells: Array.from(cells, (cell) => cell ?? '') };
  }

  private isJoinedToNext(index: number): boolean {
    const [row, next] = [this.rows[index], this.rows[index + 1]];
    return Boolean(row && next && this.merges.some(({ top, bottom }) => top <= row.line && bottom >= next.line));
  }

  /** Whether a cell of this row is merged over several cells of the row below. */
  private groupsNext(index: number): boolean {
    const [row, next] = [this.rows[index], this.rows[index + 1]];
    if (!row || !next || this.isTitle(row)) return false;
    return this.spansIn(row).some(
      ({ bottom, left, right }) =>
        bottom + 1 === next.line && next.cells.slice(left, right + 1).filter(isFilled).length > 1,
    );
  }

  /** Whether a row under a merged cell names columns. In doubt it is a record, which would else be lost. */
  private isSubheader(index: number): boolean {
    const { rows, merges, names } = this;
    const [above, row] = [rows[index - 1], rows[index]] as [HeadRow, HeadRow];
    if (!row.cells.every(isLabel)) return false;
    if (standsOut(rows, index) || knownNamesIn(row, names) > 1 || this.spansIn(row).length > 0) return true;
    const ungrouped = above.cells.flatMap((cell, column) =>
      isFilled(cell) && !mergeAt(merges, above.line, column) ? [column] : [],
    );
    return ungrouped.length > 0 && ungrouped.every((column) => !isFilled(row.cells[column]));
  }
}

/** The labels over a column, from the top. None when it only continues the merged column to its left. */
function labelsOver(column: number, rows: HeadRow[], merges: Merge[]): string[] {
  const labels = rows.flatMap(({ line, cells }) => {
    const { top = line, left = column } = mergeAt(merges, line, column) ?? {};
    return top === line && isFilled(cells[left]) ? [{ text: (cells[left] as string).trim(), left }] : [];
  });
  return labels.at(-1)?.left === column ? labels.map(({ text }) => text) : [];
}

/** Each column is named by its lowest label or, where those repeat, by all of its labels: `Q1 units`. A known name wins. */
function columnNames(rows: HeadRow[], merges: Merge[], names: KnownNames): string[] {
  const width = Math.max(...rows.map(({ cells }) => cells.length));
  const columns = Array.from({ length: width }, (_, column) => labelsOver(column, rows, merges));
  const lowest = columns.flatMap((labels) => labels.slice(-1).map(matchKey));
  const areDistinct = new Set(lowest).size === lowest.length;
  return columns.map((labels, column) => {
    const longestFirst = labels.map((_, from) => labels.slice(from).join(' '));
    const known = longestFirst.find((name) => names.has(name));
    if (!known && !isFilled(rows.at(-1)?.cells[column]) && names.has(unnamed(column))) return '';
    return known ?? longestFirst.at(areDistinct ? -1 : 0) ?? '';
  });
}
