import { join } from 'node:path';
import { sameName } from '../../core/columns';
import { noRows, quoteName, quoteText, readParquet } from '../sql';
import { FILE, LINE, PROBLEM, storedName } from './framing/frame';
import { spellingsIn } from './names';
import type { Accepted } from './request';
import { UNTYPED } from './typing/types';

/** A table needs a column, even that of a source that has never had one. */
export const NO_COLUMN = '_none';

export interface RowOptions {
  /** Adds `_source_file` and `_source_line`. */
  provenance?: boolean;
  /** The SQL that will read the rows. Each column is named as it spells it: "Unit Price" or unit_price. */
  sql?: string | undefined;
  /** Untyped columns that are to be a null timestamp, since DuckDB's date functions refuse a bare NULL. */
  asTimes?: string[];
}

/** A query for the accepted rows, in input order. */
export function acceptedRows(folder: string, accepted: Accepted, options: RowOptions = {}): string {
  const { provenance, sql = '', asTimes = [] } = options;
  const { parts, files, isAsLanded, hasDead } = accepted;
  const [file, line] = isAsLanded ? ['file_index::integer', 'file_row_number + 1'] : [FILE, LINE];
  const origin = [
    { name: '_source_file', type: 'VARCHAR', value: `[${files.map(quoteText).join(', ')}][${file} + 1]` },
    { name: '_source_line', type: 'BIGINT', value: line },
  ].filter(({ name }) => provenance && !accepted.columns.some((column) => sameName(column.name, name)));
  const spell = spellingsIn(sql);
  const own = accepted.columns.map(({ name, type }, index) => {
    const column = { name: spell(name), type, value: isAsLanded ? quoteName(name) : storedName(index) };
    if (type !== UNTYPED) return column;
    return asTimes.includes(name)
      ? { ...column, type: 'TIMESTAMP', value: 'null::timestamp' }
      : { ...column, value: 'null' };
  });
  const columns = [...(own.length > 0 ? own : [{ name: NO_COLUMN, type: UNTYPED, value: 'null' }]), ...origin];
  if (parts.length === 0) return noRows(columns);
  return `select ${columns.map(({ name, value }) => `${value} as ${quoteName(name)}`).join(', ')}
    from ${readParquet(parts.map((part) => join(folder, part)))}${hasDead ? ` where ${PROBLEM} is null` : ''}`;
}

/** The parts that are the user's own Parquet files, of which only the footers may have been read so far. */
export const landedParts = (
  folder: string,
  { isAsLanded, parts, files }: Accepted,
): { name: string; path: string }[] =>
  isAsLanded ? parts.map((part, index) => ({ name: files[index] as string, path: join(folder, part) })) : [];
