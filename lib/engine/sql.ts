import type { Column } from '../core/columns';

/** A table or column name in DuckDB SQL. */
export const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** Text in DuckDB SQL, for the places where a value cannot be bound, such as a view or a COPY target. */
export const quoteText = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** DuckDB reads every path as a glob, so `x[1].csv` would otherwise open `x1.csv`. */
export const quotePath = (path: string): string => quoteText(path.replace(/[[*?]/g, '[$&]'));

/** A table expression over Parquet files. Folder names such as `a=7` never become columns. */
export const readParquet = (paths: string | string[], ...options: string[]): string =>
  `read_parquet([${[paths].flat().map(quotePath).join(', ')}], ${['hive_partitioning = false', ...options].join(', ')})`;

export const nameList = (names: string[]): string => names.map(quoteName).join(', ');

/** A query with these columns and no rows. */
export const noRows = (columns: Column[]): string =>
  `select ${columns.map(({ name, type }) => `null::${type} as ${quoteName(name)}`).join(', ')} where false`;

/**
 * The sizes for `read_csv` of a file that Daybook wrote. Its threads take slices of a buffer, and it fails if no line
 * starts in one. With these, a buffer is two equal slices that are each longer than any line.
 */
export function csvSizes(longestLine: number, fileBytes = Number.POSITIVE_INFINITY): string {
  const slice = Math.max(longestLine, Math.min(fileBytes, 2 ** 21)) + 1024;
  return `max_line_size = ${slice}, buffer_size = ${2 * slice}`;
}
