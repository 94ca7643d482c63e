import { matchKey } from '../../core/schema/reading';
import type { Cell, CellChange, RecordForm } from '../../engine/cells/record-form';
import { KnownNames } from '../../engine/read/names';
import type { KeptLetter } from '../../ledger/letters';
import { isRejectedPart, type LetterOrigins } from './letter-origins';

export interface LetterCell extends Cell {
  /** The job's name for it, which is also a letter's `column`. Null if the job leaves it out. */
  column: string | null;
}

export type RecordReader = (text: string) => LetterRecord;

/** Some text in the place of a letter's record: the original, or a fix. Its cells answer to the job's column names too. */
export class LetterRecord {
  /** Undefined for text that is too broken to divide. */
  readonly cells: Cell[] | undefined;

  private constructor(
    readonly text: string,
    private readonly form: RecordForm,
    private readonly names: KnownNames,
    private readonly columns: string[],
  ) {
    this.cells = form.cells(text);
  }

  static async of(origins: LetterOrigins, letter: KeptLetter, text = letter.fix ?? letter.raw): Promise<LetterRecord> {
    return (await LetterRecord.readerLike(origins, letter))(text);
  }

  /** Reads the texts of all letters that have this one's date, batch, source and file, and are the same kind of record. */
  static async readerLike(origins: LetterOrigins, letter: KeptLetter): Promise<RecordReader> {
    const { form } = await origins.formOf(letter);
    const origin = await origins.of(letter);
    const returns = isRejectedPart(letter) && origin.source?.returns;
    const { names, columns } = returns ? { names: new KnownNames(returns, {}), columns: Object.keys(returns) } : origin;
    return (text) => new LetterRecord(text, form, names, columns);
  }

  /** The cell of a column, or of a name in the record. */
  cell(name: string): Cell | undefined {
    const cells = this.cells ?? [];
    const exact = cells.find((cell) => cell.name === name);
    if (exact) return exact;
    const key = this.keyOf(name);
    const found = cells.find((cell) => this.keyOf(cell.name) === key);
    if (found || !this.form.addsCells) return found;
    const lacking = this.columns.find((column) => matchKey(column) === key);
    return lacking === undefined ? undefined : { name: lacking, value: null };
  }

  /** Its cells, then an empty one for each column that it lacks. */
  allCells(): LetterCell[] | undefined {
    if (!this.cells) return undefined;
    const byKey = new Map(this.columns.map((column) => [matchKey(column), column]));
    const own = this.cells.map((cell) => ({
      ...cell,
      column: byKey.get(this.keyOf(cell.name)) ?? (this.names.declared ? null : cell.name),
    }));
    const held = new Set(own.map(({ column }) => column));
    const lacking = this.form.addsCells ? this.columns.filter((column) => !held.has(column)) : [];
    return [...own, ...lacking.map((column) => ({ name: column, value: null, column }))];
  }

  /** The text with these cells changed. A cell that keeps its value keeps its spelling too. */
  edited(changes: CellChange[]): string {
    const differing = new Map<string, CellChange>();
    for (const change of changes) {
      const { name, value } = this.cell(change.name) ?? { name: change.name, value: null };
      if (value !== change.value) differing.set(name, { ...change, name });
    }
    return differing.size > 0 ? this.form.edit(this.text, [...differing.values()]) : this.text;
  }

  private keyOf(name: string): string {
    return this.names.keyOf(name) ?? matchKey(name);
  }
}
