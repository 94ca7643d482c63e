export interface Limit {
  rows: number;
  characters: number;
}

/** A statement must fit in one of MySQL's packets. */
export const STATEMENT: Limit = { rows: 100, characters: 2 ** 20 };

/** Divides rows into groups within a limit. A row that is over it goes alone. */
export function* groupsWithin<T>(limit: Limit, rows: T[], sizeOf: (row: T) => number): Generator<T[]> {
  let [group, characters] = [[] as T[], 0];
  for (const row of rows) {
    const size = sizeOf(row);
    if (group.length === limit.rows || (group.length > 0 && characters + size > limit.characters)) {
      yield group;
      [group, characters] = [[], 0];
    }
    group.push(row);
    characters += size;
  }
  if (group.length > 0) yield group;
}
