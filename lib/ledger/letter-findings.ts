import type { FoundLetter } from '../core/letters';
import type { Finding } from '../engine/letter-file';
import type { Claim } from './claims';
import { type Dialect, inGroups, placeholders, type Sql, type SqlValue } from './database';
import { batchRange, variantTag } from './entries';
import { reasonOf } from './letter-filter';
import { groupsWithin, STATEMENT } from './letter-groups';
import { seenAsFixed } from './settling';

/** What a letter keeps from when it was first found, and what each later finding replaces. */
const KEPT = ['id', 'job', 'date', 'source', 'raw', 'dlq_ts', 'open_for'];
const REFRESHED = [
  'batch',
  'line',
  'seen',
  'stage',
  'error_type',
  'column_name',
  'reason',
  'file',
  'error_message',
  'meta',
];
const COLUMNS = [...KEPT, ...REFRESHED];
const ROW = `(${placeholders(COLUMNS)}, 'open', 0)`;

/** MySQL assigns from left to right, so `open_for` comes before `status`. The user may have discarded it meanwhile. */
const REOPEN = `open_for = case when status = 'open' then concat(replace(open_for, ?, ''), ?) else ? end,
  status = case when decision = 'discard' then 'discarded' else 'open' end, mirrored = 0`;

const IDS_PER_STATEMENT = 1000;

const sizeOf = ({ raw, error_message, meta }: FoundLetter): number =>
  raw.length + error_message.length + (meta ? JSON.stringify(meta).length : 0);

/** `reasonOf`, worked out once for each cause. */
function reasonFinder(): (letter: FoundLetter) => string {
  const reasons = new Map<string, string>();
  return (letter) => {
    const cause = `${letter.source}\n${letter.stage}\n${letter.error_type}${letter.column === null ? '' : `\n${letter.column}`}`;
    const reason = reasons.get(cause) ?? reasonOf(letter);
    reasons.set(cause, reason);
    return reason;
  };
}

/** Opens or reopens the dead letters among an attempt's findings, and notes the fixes that it accepted. */
export async function storeFindings(
  sql: Sql,
  dialect: Dialect,
  { claim, variant }: { claim: Claim; variant: string },
  findings: Finding[],
): Promise<void> {
  const { job, date, token } = claim;
  const fixed = findings.filter((finding) => 'fixed' in finding).map(({ id }) => id);
  for (const ids of inGroups(fixed, IDS_PER_STATEMENT))
    await sql.run(`update daybook_letters set seen = ? where id in (${placeholders(ids)})`, seenAsFixed(token), ...ids);

  const [tag, [batch], now, reasonFor] = [
    variantTag(variant),
    batchRange(claim),
    new Date().toISOString(),
    reasonFinder(),
  ];
  const dead = findings.filter((finding): finding is FoundLetter => !('fixed' in finding));
  for (const letters of groupsWithin(STATEMENT, dead, sizeOf)) {
    const values: SqlValue[] = [];
    for (const letter of letters) {
      const { id, source, raw, line, stage, error_type, column, file, error_message, meta } = letter;
      values.push(id, job, date, source, raw, now, tag);
      values.push(batch, line ?? 0, token, stage, error_type, column, reasonFor(letter), file, error_message);
      values.push(meta ? JSON.stringify(meta) : null);
    }
    await sql.run(
      `insert into daybook_letters (${COLUMNS}, status, mirrored) values ${letters.map(() => ROW)}
       ${dialect.orUpdate('id', REFRESHED)}, ${REOPEN}`,
      ...values,
      ...[tag, tag, tag],
    );
  }
}
