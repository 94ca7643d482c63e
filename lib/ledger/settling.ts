import type { Claim } from './claims';
import { placeholders, type Sql, type SqlValue } from './database';
import { batchRange, variantTag } from './entries';

/** A letter's `seen` is the token of the last attempt that read its record, negated if that attempt accepted its fix. */
export const seenAsFixed = (token: number): number => -token;

type Clause = [sql: string, ...values: SqlValue[]];

const openLettersOf = (claim: Claim): Clause => [
  "status = 'open' and job = ? and date = ? and batch between ? and ?",
  ...[claim.job, claim.date, ...batchRange(claim)],
];

/** Notes that these letters are no longer dead in a variant. Those that are dead in no other get the new status. */
async function close(sql: Sql, claim: Claim, variant: string, which: Clause, status: Clause): Promise<void> {
  const tag = variantTag(variant);
  const [open, ...place] = openLettersOf(claim);
  const [condition, ...values] = which;
  const [newStatus, ...statusValues] = status;
  // Assigning a column rewrites its index entry, so `mirrored` is only reset where it is set. Adding 0 keeps that index unused.
  for (const [reset, isWanted] of [
    ['', 'and mirrored + 0 = 0'],
    [', mirrored = 0', ''],
  ]) {
    await sql.run(
      `update daybook_letters set status = ${newStatus} ${reset}
       where ${open} and ${condition} and replace(open_for, ?, '') = '' ${isWanted}`,
      ...[...statusValues, ...place, ...values, tag],
    );
  }
  await sql.run(
    `update daybook_letters set open_for = replace(open_for, ?, '') where ${open} and ${condition}`,
    ...[tag, ...place, ...values],
  );
}

/** After a success: closes the letters that the attempt did not find dead. */
export function settleLetters(sql: Sql, claim: Claim, variant: string, isReplay: boolean): Promise<void> {
  const otherwise = isReplay ? 'replayed' : 'resolved';
  const status: Clause = ["case when seen = ? then 'replayed' else ? end", seenAsFixed(claim.token), otherwise];
  return close(sql, claim, variant, ['seen <> ?', claim.token], status);
}

/** After a failure that replaced the landed input of `sources`: no fix could reach a record that is not in the new input. */
export function resolveGoneLetters(sql: Sql, claim: Claim, variant: string, sources: string[]): Promise<void> {
  const isGone = `stage <> 'write' and source in (${placeholders(sources)}) and abs(seen) <> ?`;
  return close(sql, claim, variant, [isGone, ...sources, claim.token], ["'resolved'"]);
}

/** Gives a date's letters of one variant to another, whose entry has taken the place of the first one's. */
export async function moveLetters(sql: Sql, claim: Claim, from: string, to: string): Promise<void> {
  const retag = 'update daybook_letters set open_for = replace(open_for, ?, ?) where job = ? and date = ?';
  await sql.run(retag, variantTag(from), variantTag(to), claim.job, claim.date);
}
