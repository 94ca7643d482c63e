import { quoteName } from '../../engine/sql';

/** The SQL that models are written in. Spark's is translated and runs in DuckDB. */
export type Dialect = 'duckdb' | 'spark' | 'bigquery';

export function quoteIn(dialect: Dialect, name: string): string {
  if (dialect === 'duckdb') return quoteName(name);
  return `\`${dialect === 'spark' ? name.replaceAll('`', '``') : name.replace(/[`\\]/g, '\\$&')}\``;
}

/** Text as it must be written between single quotes. */
export const escapeIn = (dialect: Dialect, text: string): string =>
  dialect === 'duckdb' ? text.replaceAll("'", "''") : text.replace(/['\\]/g, '\\$&');
