import { kindOf } from '../../connectors/databases/columns';
import { addedColumns, type Column, sameName } from '../../core/columns';
import type { Session } from '../../engine/session';
import { noRows, quoteName, readParquet } from '../../engine/sql';

/** The user's columns under the names c0, c1 and so on, so that none can clash with a working column. The key's are first. */
export class Cells {
  readonly all: string[];
  readonly key: string[];
  readonly values: string[];

  constructor(
    readonly columns: Column[],
    keyLength: number,
  ) {
    this.all = columns.map((_, index) => `c${index}`);
    this.key = this.all.slice(0, keyLength);
    this.values = this.all.slice(keyLength);
  }

  cellOf(name: string): string | undefined {
    return this.all[this.columns.findIndex((column) => sameName(column.name, name))];
  }

  /** A select list that takes these cells from rows with the user's names. A column that they lack is null. */
  takenFrom(offered: Column[], cells = this.all): string {
    return this.listOf(cells, ({ name }) => (offered.some((it) => sameName(it.name, name)) ? quoteName(name) : 'null'));
  }

  /** The reverse of `takenFrom`. */
  named(cells = this.all): string {
    return cells.map((cell, index) => `${cell} as ${quoteName(this.columns[index]?.name ?? '')}`).join(', ');
  }

  /** A query for a kept table, of these cells and `others`. It may have been kept with fewer or narrower cells, or not at all. */
  keptIn(file: string | undefined, cells: string[], others: Column[] = []): string {
    const blank = noRows([...cells.map((name, index) => ({ ...(this.columns[index] as Column), name })), ...others]);
    const list = [this.listOf(cells, (_, cell) => cell), ...others.map(({ name }) => name)];
    return file ? `select ${list} from (${blank} union all by name from ${readParquet(file)})` : blank;
  }

  private listOf(cells: string[], valueFor: (column: Column, cell: string) => string): string {
    return this.columns
      .slice(0, cells.length)
      .map((column, index) => `${valueFor(column, `c${index}`)}::${column.type} as c${index}`)
      .join(', ');
  }
}

export const isSameKind = (a: Column, b: Column): boolean => kindOf(a.type) === kindOf(b.type);

/** The `known` columns, each wide enough for the `offered` one of its name, and then the new ones. */
export async function joinColumns(session: Session, target: string, known: Column[], offered: Column[]) {
  const added = addedColumns(target, known, offered, isSameKind);
  if (known.length === 0 || offered.length === 0) return [...known, ...added];
  return session.describe(`(${noRows(known)}) union all by name (${noRows(offered)})`);
}
