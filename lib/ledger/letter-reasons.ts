import { LETTER_STATUSES } from '../core/letters';
import { placeholders, type Sql, type SqlValue } from './database';
import { type Cause, conditionOf, type LetterFilter, matcherOf, reasonOf } from './letter-filter';

// Counting and paging read only the index `daybook_letters_reason`, however many letters match.

export interface Tally {
  job: string;
  /** The value for the filter of that name. */
  reason: string;
  count: number;
  first_date: string;
  last_date: string;
}

export interface Reason extends Tally, Cause {
  /** One of the messages. */
  example: string;
}

const CAUSE = 'source, stage, error_type, column_name as `column`';
const ANY_STATUS = `status in (${LETTER_STATUSES.map((status) => `'${status}'`).join(', ')})`;

/** The index starts with the status, so a condition always names it. */
function withStatus(filter: LetterFilter): [string, ...SqlValue[]] {
  const [where, ...values] = conditionOf(filter);
  return [filter.status ? where : `${ANY_STATUS} and ${where}`, ...values];
}

/** A filter's keys that the index holds, and those that follow from a letter's reason. */
function split({ source, stage, error_type, column, ...indexed }: LetterFilter) {
  return { indexed, cause: { source, stage, error_type, column } };
}

export function talliesOf(sql: Sql, filter: Omit<LetterFilter, keyof Cause>): Promise<Tally[]> {
  const [where, ...values] = withStatus(filter);
  return sql.all<Tally>(
    `select job, reason, count(*) as count, min(date) as first_date, max(date) as last_date
     from daybook_letters where ${where} group by job, reason`,
    ...values,
  );
}

/** The commonest first. */
export async function reasonsOf(sql: Sql, filter: LetterFilter): Promise<Reason[]> {
  const { indexed, cause } = split(filter);
  const reasons: Reason[] = [];
  for (const tally of await talliesOf(sql, indexed)) {
    const { job, reason, first_date } = tally;
    const [where, ...values] = withStatus({ status: filter.status, job, reason, from: first_date, to: first_date });
    const query = `select ${CAUSE}, error_message as example from daybook_letters where ${where} limit 1`;
    const [first] = await sql.all<Cause & { example: string }>(query, ...values);
    if (first && matcherOf(cause)(first)) reasons.push({ ...tally, ...first });
  }
  return reasons.sort((a, b) => b.count - a.count);
}

/** The filter as a condition that the index can answer. */
export async function indexedCondition(sql: Sql, filter: LetterFilter): Promise<[string, ...SqlValue[]]> {
  const { indexed, cause } = split(filter);
  const [where, ...values] = withStatus(indexed);
  if (Object.values(cause).every((value) => value === undefined)) return [where, ...values];
  const reasons = [...new Set((await reasonsOf(sql, filter)).map(({ reason }) => reason))];
  return [`${where} and reason in (${placeholders(reasons)})`, ...values, ...reasons];
}

/** Part of the migration to format 2. */
export async function addReasons(sql: Sql, keyType: string): Promise<void> {
  await sql.run(`alter table daybook_letters add column reason ${keyType}`);
  for (const found of await sql.all<Cause & { job: string }>(`select distinct job, ${CAUSE} from daybook_letters`)) {
    const [where, ...values] = conditionOf({ ...found, column: found.column ?? undefined });
    const lacksColumn = found.column === null ? 'and column_name is null' : '';
    await sql.run(`update daybook_letters set reason = ? where ${where} ${lacksColumn}`, reasonOf(found), ...values);
  }
  await sql.run('create index daybook_letters_reason on daybook_letters (status, job, reason, date, line, id)');
}
