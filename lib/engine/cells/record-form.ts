/** One value of a record, under the name that the record's header or key gives it. Null is an empty cell. */
export interface Cell {
  name: string;
  value: string | null;
}

export interface CellChange extends Cell {
  /** The value is a number, a boolean or nested JSON rather than text. Only JSON records can tell them apart. */
  isLiteral?: boolean;
}

/** How a record's text divides into cells. */
export interface RecordForm {
  /** A record names its own cells, so it can take one that it lacks. */
  addsCells: boolean;
  /** Undefined for text that is too broken to divide. */
  cells(text: string): Cell[] | undefined;
  /** Rewrites these cells of a record that has cells, and keeps every other character. */
  edit(text: string, changes: CellChange[]): string;
}

/** Bytes `start` to `end` of a record, and the text to put in their place. */
export interface Splice {
  start: number;
  end: number;
  text: string;
}

export function spliced(bytes: Buffer, splices: Splice[]): string {
  let [result, at] = ['', 0];
  for (const { start, end, text } of splices.toSorted((a, b) => a.start - b.start)) {
    result += bytes.toString('utf8', at, start) + text;
    at = end;
  }
  return result + bytes.toString('utf8', at);
}
