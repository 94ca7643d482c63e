import type { Sql, SqlValue } from './database';

export const PAGE = 1000;

/** SQLite finds its place in the index by the first comparison, and MySQL by the second. */
const IS_AFTER = '(line, id) > (?, ?) and (line > ? or (line = ? and id > ?))';

/** Pages of one date's letters that meet a condition, by line and id, both of which `fields` must have. */
export async function* pagesByLine<Row extends { id: string; line: number | null }>(
  sql: Sql,
  { job, date }: { job: string; date: string },
  fields: string,
  [condition, ...values]: [string, ...SqlValue[]],
): AsyncGenerator<Row[]> {
  const query = `select ${fields} from daybook_letters where job = ? and date = ? and ${IS_AFTER} and ${condition}
    order by line, id limit ${PAGE}`;
  for (let [line, id] = [-1, '']; ; ) {
    const rows = await sql.all<Row>(query, job, date, ...[line, id, line, line, id], ...values);
    const last = rows.at(-1);
    if (!last) return;
    [line, id] = [last.line ?? 0, last.id];
    yield rows;
    if (rows.length < PAGE) return;
  }
}
