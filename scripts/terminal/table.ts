import stringWidth from 'string-width';
import { figure } from '../../lib/core/words';
import { oneLine } from './text';

export type Cell = string | number | null | undefined;

/** Aligned columns under a header. Numbers are grouped in thousands, and a column that has any is set to the right. */
export function table(header: string[], rows: Cell[][], { widest = 80 } = {}): string {
  const textOf = (cell: Cell) => (typeof cell === 'number' ? figure(cell) : oneLine(cell ?? '', widest));
  const lines = [header, ...rows].map((row) => row.map(textOf));
  const widths = header.map((_, column) =>
    lines.reduce((width, line) => Math.max(width, stringWidth(line[column] ?? '')), 0),
  );
  const isNumeric = header.map((_, column) => rows.some((row) => typeof row[column] === 'number'));
  const pad = (text: string, column: number) => {
    const gap = ' '.repeat(Math.max(0, (widths[column] ?? 0) - stringWidth(text)));
    return isNumeric[column] ? gap + text : text + gap;
  };
  return lines.map((line) => line.map(pad).join('  ').trimEnd()).join('\n');
}

/** Rows of data, whose numbers are shown just as they are. */
export function dataTable(header: string[], rows: unknown[][]): string {
  const cell = (value: unknown) =>
    value === null ? 'NULL' : typeof value === 'object' ? JSON.stringify(value) : String(value);
  return table(
    header,
    rows.map((row) => row.map(cell)),
  );
}
