import * as duck from '@duckdb/node-api';
import type { Column } from '../core/columns';
import type { Session } from './session';

export type Json = string | number | boolean | null | Json[] | { [key: string]: Json };
export type JsonRow = Json[];

const withoutTrailingZeros = (digits: string) => (digits.includes('.') ? digits.replace(/\.?0+$/, '') : digits);

/** A number if a JSON reader would get the same value back, and otherwise its digits as text. */
function exact(digits: string): number | string {
  const value = Number(digits);
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER) return digits;
  const isSame =
    digits.replace(/^[-0.]+|\./g, '').replace(/0+$/, '').length <= 15 || String(value) === withoutTrailingZeros(digits);
  return isSame ? value : digits;
}

/** The shortest digits that stand for a 32-bit float, which would otherwise show 0.1 as 0.10000000149. */
function shortFloat(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** The driver spells most infinite dates and times as if they were the last or the first that their type holds. */
function infinityOf(value: duck.DuckDBValue): string | undefined {
  if (!(value instanceof Object && 'isFinite' in value) || value.isFinite) return undefined;
  // Each of these holds one number: its distance from 1970.
  return Number(Object.values(value)[0]) < 0 ? '-infinity' : 'infinity';
}

function jsonOf(value: duck.DuckDBValue): Json {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (typeof value === 'bigint' || value instanceof duck.DuckDBDecimalValue) return exact(value.toString());
  if (value instanceof duck.DuckDBListValue || value instanceof duck.DuckDBArrayValue) return value.items.map(jsonOf);
  if (value instanceof duck.DuckDBStructValue)
    return Object.fromEntries(Object.entries(value.entries).map(([key, item]) => [key, jsonOf(item)]));
  if (value instanceof duck.DuckDBMapValue)
    return Object.fromEntries(
      value.entries.map((entry) => [infinityOf(entry.key) ?? String(entry.key), jsonOf(entry.value)]),
    );
  const infinity = infinityOf(value);
  if (infinity) return infinity;
  if (value instanceof duck.DuckDBTimestampValue) return value.toString().replace(' ', 'T');
  if (value instanceof duck.DuckDBTimestampTZValue) return `${jsonOf(new duck.DuckDBTimestampValue(value.micros))}Z`;
  return value.toString();
}

/** A query's rows as JSON values that lose nothing. Instants are in UTC. */
export async function jsonRows(
  session: Session,
  query: string,
): Promise<{ columns: Column[]; chunks: AsyncGenerator<JsonRow[]> }> {
  const columns = await session.describe(`select * from (${query}\n)`);
  const cell = (value: duck.DuckDBValue, index: number) =>
    jsonOf(typeof value === 'number' && columns[index]?.type === 'FLOAT' ? shortFloat(value) : value);
  async function* chunks() {
    for await (const rows of session.chunks(query)) yield rows.map((row) => row.map(cell));
  }
  return { columns, chunks: chunks() };
}
