import type { Pins } from '../../core/pins';
import { type ColumnSpec, matchKey } from '../../core/schema/reading';
import { isNumber, sqlType } from './typing/types';

/** The columns that a source expects, and how the names in its input map to them. */
export class KnownNames {
  private readonly keys = new Map<string, string>();
  private readonly types = new Map<string | undefined, string | undefined>();

  constructor(
    readonly declared: Record<string, Partial<Pick<ColumnSpec, 'from' | 'type'>>> | undefined,
    readonly pins: Pins,
  ) {
    for (const [name, { type }] of Object.entries<{ type?: string }>(declared ?? pins)) {
      this.keys.set(matchKey(name), matchKey(name));
      this.types.set(matchKey(name), type);
    }
    for (const [name, { from = [] }] of Object.entries(declared ?? {})) {
      for (const other of from) if (!this.has(other)) this.keys.set(matchKey(other), matchKey(name));
    }
  }

  /** No column is declared or pinned. */
  get isEmpty(): boolean {
    return this.keys.size === 0;
  }

  /** Whether the column is declared or pinned as a number. */
  isNumber(name: string): boolean {
    return isNumber(sqlType(this.types.get(this.keyOf(name))));
  }

  has(name: string): boolean {
    return this.keys.has(matchKey(name));
  }

  /** How many columns there would be with these too. */
  countWith(fields: { name: string }[]): number {
    return this.declared ? fields.length : this.keys.size + fields.filter(({ name }) => !this.has(name)).length;
  }

  /** The same for all names of one column. Undefined for a name that `columns` leaves out. */
  keyOf(name: string): string | undefined {
    return this.keys.get(matchKey(name)) ?? (this.declared ? undefined : matchKey(name));
  }
}

/** The name of a column whose header is empty, by its place from 0. */
export const unnamed = (index: number): string => `column_${index + 1}`;

const SQL_TOKEN = /'(?:[^']|'')*'|--.*|\/\*[\s\S]*?\*\/|(\bas\s+)?(?:"((?:[^"]|"")+)"|([\p{L}\p{N}_$]+))/giu;

/** The words of some SQL that could name a column. */
export const namesIn = (sql: string): string[] =>
  [...sql.matchAll(SQL_TOKEN)].flatMap(([, alias, quoted, bare]) =>
    alias ? [] : (quoted?.replaceAll('""', '"') ?? bare ?? []),
  );

/** Gives each column's name as `sql` spells it, so that "Unit Price" and unit_price reach the same column. */
export function spellingsIn(sql: string): (name: string) => string {
  const used = namesIn(sql);
  const exact = new Set(used.map((word) => word.toLowerCase()));
  const byKey = new Map(used.map((word) => [matchKey(word), word]));
  return (name) => (exact.has(name.toLowerCase()) ? name : (byKey.get(matchKey(name)) ?? name));
}
