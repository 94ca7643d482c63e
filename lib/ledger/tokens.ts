import type { Sql } from './database';

/**
 * The next of the rising numbers that order runs and fence writes. Call it inside a transaction.
 * They follow the clock, so that a restored or new ledger soon passes the tokens that destinations remember.
 */
export async function nextToken(sql: Sql, above = 0): Promise<number> {
  const [row] = await sql.all<{ token: number }>('select token from daybook_ledger');
  const token = Math.max((row?.token ?? 0) + 1, above + 1, Date.now());
  await sql.run('update daybook_ledger set token = ?', token);
  return token;
}
