import { once } from 'node:events';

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
  return seconds < 3600
    ? `${Math.floor(seconds / 60)}m ${Math.floor(seconds % 60)}s`
    : `${(seconds / 3600).toFixed(1)}h`;
}
