import type { CsvStart } from './csv-layout';
import { CsvScanner } from './csv-scanner';
import { FOOTER_WARNING, isLikeRecord } from './footer';
import { isTotal, totalsWarning } from './header';
import { lastLine } from './text';

/** Warns of a last record that reads like a footer, and of a footer that reads like a record. */
export async function endWarnings({ layout, body }: CsvStart): Promise<(string | undefined)[]> {
  const cellsOf = (line: string) => {
    const [scanner, bytes] = [new CsvScanner(layout), Buffer.from(line)];
    return line && scanner.scan(bytes, 0, true) && !scanner.problem ? scanner.texts(bytes) : [];
  };
  const last = cellsOf(await lastLine(body));
  const { length: width } = layout.fields;
  // With no whole record to compare it with, a line's width must do.
  const isRecord = (cells: string[]) =>
    last.length >= width ? isLikeRecord(cells, last) : cells.length === width && !isTotal(cells);
  return [totalsWarning(last), body.ending?.footer.map(cellsOf).some(isRecord) ? FOOTER_WARNING : undefined];
}
