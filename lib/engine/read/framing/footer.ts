import { isAmount } from '../typing/amounts';
import { isTotal, isValue } from './header';

const SHOWN_CHARACTERS = 200;

/** The lines at the end of a file that are no records, for `skip_footer` and `trailer`. */
export interface Ending {
  footer: string[];
  /** The line that `trailer` matched. */
  trailer?: string | undefined;
}

interface EndingOptions {
  skip_footer?: number | undefined;
  trailer?: { match: string } | undefined;
}

/** How many lines at the end may be no records. */
export const endingLength = ({ skip_footer = 0, trailer }: EndingOptions): number => skip_footer + (trailer ? 1 : 0);

/** Tells the trailer from the footer in a file's last lines. It is the last line, or else the last above the footer. */
export function endingOf(lines: string[], { trailer }: EndingOptions): Ending {
  const pattern = trailer && new RegExp(trailer.match);
  const at = [lines.length - 1, 0].find((index) => lines[index] !== undefined && pattern?.test(lines[index]));
  return { footer: lines.filter((line, index) => index !== at && line.trim()), trailer: lines[at ?? -1] };
}

export const shownLine = (line: string): string =>
  line.length > SHOWN_CHARACTERS ? `${line.slice(0, SHOWN_CHARACTERS)}…` : line;

const isFigure = (cell = '') => isValue(cell) || isAmount(cell.trim());

/** Whether a row has the cells of a record: as many, with numbers and dates in the same places, and no word for a total. */
export function isLikeRecord(cells: string[], record: string[]): boolean {
  const shared = record.flatMap((cell, index) => (cell.trim() && cells[index]?.trim() ? [index] : []));
  return (
    cells.length === record.length &&
    shared.length * 2 > record.filter((cell) => cell.trim()).length &&
    shared.every((index) => isFigure(cells[index]) === isFigure(record[index])) &&
    !isTotal(cells)
  );
}

/** What was detected at the end of a file, for the receipt. */
export const detectedEnding = ({ footer, trailer }: Ending = { footer: [] }) => ({
  ...(footer.length > 0 && { footer: shownLine(footer.join('\n')) }),
  ...(trailer !== undefined && { trailer }),
});

export const FOOTER_WARNING =
  'skip_footer dropped a line that reads like a record; the file may be cut off, which `trailer` would catch';
