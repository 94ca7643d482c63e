import { once } from 'node:events';
import stringWidth from 'string-width';
import { figure } from '../../lib/core/words';

/** Text from data, with the control characters that a terminal would obey spelled out. Line breaks stay. */
export const printable = (text: string): string =>
  text.replace(/[^\P{Cc}\n\t]/gu, (control) =>
    control === '\r' ? '\\r' : `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );

export function oneLine(text: string, width = Number.POSITIVE_INFINITY): string {
  const line = printable(text.slice(0, width + 1))
    .replaceAll('\n', '\\n')
    .replaceAll('\t', '\\t');
  return line.length > width ? `${line.slice(0, width - 1)}…` : line;
}

export const CLEAR_LINE = '\r\x1b[K';

/** A line for the user that is not the command's result. */
export function tell(message: string): void {
  process.stderr.write(`${process.stderr.isTTY ? CLEAR_LINE : ''}${printable(message)}\n`);
}

/** Writes part of a result that may be of any size, at the pace of its reader. */
export async function emit(text: string): Promise<void> {
  if (!process.stdout.write(text) && process.stdout.writable)
    await once(process.stdout, 'drain').catch(() => undefined);
}

/** Prints pages of items as one JSON array, without holding them all in memory. */
export async function emitJsonArray<T>(pages: AsyncIterable<T[]>, toJson: (item: T) => string = JSON.stringify) {
  let opening = '[\n';
  for await (const items of pages) {
    if (items.length === 0) continue;
    await emit(opening + items.map((item) => toJson(item)).join(',\n'));
    opening = ',\n';
  }
  await emit(opening === '[\n' ? '[]\n' : '\n]\n');
}

export function spanOf(seconds: number): string {
  if (seconds < 60) return `${Math.ceil(seconds)}s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)}m ${Math.floor(seconds % 60)}s`;
  return `${(seconds / 3600).toFixed(1)}h`;
}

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
  const cells = rows.map((row) => row.map(cell));
  return table(header, cells);
}
