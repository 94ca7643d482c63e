import { addedColumns, type Column, sameName } from './columns';

function digitsOf(type: string): { whole: number; scale: number } | undefined {
  const [, precision, scale] = /^(?:decimal|numeric)\((\d+), ?(\d+)\)$/i.exec(type) ?? [];
  return precision ? { whole: Number(precision) - Number(scale), scale: Number(scale) } : undefined;
}

/** Whether `to` is another type that holds every value of `from`. They are DuckDB's types, or any server's decimals. */
export function widens(from: string, to: string): boolean {
  const [narrow, wide] = [digitsOf(from), digitsOf(to)];
  if (!narrow || !wide) return from === 'FLOAT' && to === 'DOUBLE';
  const [whole, scale] = [wide.whole - narrow.whole, wide.scale - narrow.scale];
  return whole >= 0 && scale >= 0 && whole + scale > 0;
}

/** The columns of a folder once it has taken a result: each in the wider of its two types, and then the new ones. */
export function joinedColumns(target: string, held: Column[], offered: Column[]): Column[] {
  const fits = (a: Column, b: Column) => a.type === b.type || widens(a.type, b.type) || widens(b.type, a.type);
  const added = addedColumns(target, held, offered, fits);
  const kept = held.map((column) => {
    const type = offered.find(({ name }) => sameName(name, column.name))?.type;
    return type && widens(column.type, type) ? { ...column, type } : column;
  });
  return [...kept, ...added];
}
