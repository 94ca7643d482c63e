import type { Sql } from './database';

/** How many open dead letters each of a job's dates has, oldest first. It reads only an index. */
export async function openLettersByDate(sql: Sql, job: string): Promise<Map<string, number>> {
  const rows = await sql.all<{ date: string; count: number }>(
    "select date, count(*) as count from daybook_letters where status = 'open' and job = ? group by date order by date",
    job,
  );
  return new Map(rows.map(({ date, count }) => [date, count]));
}
