import type { Detected } from './record-splitter';
import type { Archive } from './xlsx-archive';
import { isNumber, type SheetValue, textOf } from './xlsx-numbers';
import { columnNumber, type SheetRow } from './xlsx-sheet';

/** A range of merged cells. Only its top left cell holds a value. Rows count from 1, and columns from 0. */
export interface Merge {
  range: string;
  top: number;
  bottom: number;
  left: number;
  right: number;
}

/** A sheet lists its merges after its rows, so they take a pass of their own. They come sorted by row. */
export async function readMerges(archive: Archive, part: string): Promise<Merge[]> {
  if (!(await archive.mentions(part, 'mergeCell'))) return [];
  const merges: Merge[] = [];
  await archive.read(part, {
    open(name, { ref: range = '' }) {
      const [, from, top, to, bottom] = (name === 'mergeCell' && /^([A-Z]+)(\d+):([A-Z]+)(\d+)$/.exec(range)) || [];
      if (!from || !to) return;
      const [left, right] = [columnNumber(from) - 1, columnNumber(to) - 1];
      merges.push({ range, top: Number(top), bottom: Number(bottom), left, right });
    },
  });
  return merges.sort((a, b) => a.top - b.top);
}

/** Gives each record the text or date that is merged over its row. A number is not repeated, since a sum would count it twice. */
export class MergedCells {
  private next = 0;
  private open: (Merge & { value: SheetValue })[] = [];
  private filled = 0;
  private firstLeftEmpty: string | undefined;

  constructor(
    private readonly merges: Merge[],
    private readonly isNamed: (column: number) => boolean,
  ) {}

  /** It must be given the records in order. */
  fill({ line, values }: SheetRow): SheetValue[] {
    for (let merge = this.merges[this.next]; merge && merge.top <= line; merge = this.merges[++this.next]) {
      const value = values[merge.left] ?? null;
      if (merge.top === line && textOf(value).trim()) this.open.push({ ...merge, value });
    }
    if (this.open.length === 0) return values;
    this.open = this.open.filter(({ bottom }) => bottom >= line);
    const all = [...values];
    for (const { range, left, right, value } of this.open) {
      if (!isNumber(value) && (all[left] ?? null) === null) {
        all[left] = value;
        this.filled++;
      }
      for (let column = left; column <= right && !this.firstLeftEmpty; column++) {
        if (this.isNamed(column) && (all[column] ?? null) === null) this.firstLeftEmpty = range;
      }
    }
    return Array.from(all, (value) => value ?? null);
  }

  detected(): Detected {
    return this.filled > 0 ? { filled_from_merged_cells: this.filled } : {};
  }

  warning(): string | undefined {
    return (
      this.firstLeftEmpty &&
      `merged cells such as ${this.firstLeftEmpty} were read as null beyond their first column, and for a number beyond ` +
        'their first row; to repeat the value, unmerge them or fill it in with SQL'
    );
  }
}
