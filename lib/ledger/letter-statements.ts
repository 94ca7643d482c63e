const MOST_ROWS = 100;
const MOST_CHARACTERS = 2 ** 20;

/** Groups of rows for one statement each, which must fit in one of MySQL's packets. A long row goes alone. */
export function* inStatements<T>(rows: T[], sizeOf: (row: T) => number): Generator<T[]> {
  let [group, characters] = [[] as T[], 0];
  for (const row of rows) {
    const size = sizeOf(row);
    if (group.length === MOST_ROWS || (group.length > 0 && characters + size > MOST_CHARACTERS)) {
      yield group;
      [group, characters] = [[], 0];
    }
    group.push(row);
    characters += size;
  }
  if (group.length > 0) yield group;
}
