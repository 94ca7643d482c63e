import type { MarkedRow } from '../../lib/pipeline/diff/wording';
import { dataTable } from './text';

export const indented = (text: string): string => text.replace(/^(?=.)/gm, '  ');

/** Rows with the same columns, each behind a word that says what became of it. */
export function markedRows(rows: MarkedRow[]): string {
  const columns = Object.keys(rows[0]?.[1] ?? {});
  const cells = rows.map(([mark, row]) => [mark, ...columns.map((name) => row[name])]);
  return rows.length > 0 ? dataTable(['', ...columns], cells) : '';
}
