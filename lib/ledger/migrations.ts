import { randomBytes } from 'node:crypto';
import { UsageError } from '../core/errors';
import { USUAL_VARIANT } from '../core/job';
import type { Dialect, LedgerDatabase, Sql } from './database';
import { type DateEntry, selectEntries, variantOf, variantTag } from './entries';
import { addReasons } from './letter-reasons';

export type Migration = (sql: Sql, dialect: Dialect) => Promise<void>;

const createTables: Migration = async (sql, { key, text, rowKey }) => {
  const unit = `job ${key(128)} not null, date ${key(10)} not null, batch bigint not null`;
  for (const statement of [
    `create table daybook_documents (kind ${key(32)} not null, name ${key(400)} not null, body ${text} not null,
       primary key (kind, name))`,
    `create table daybook_dates (${unit}, last_batch bigint not null, targets ${key(16)} not null,
       status ${key(10)} not null, job_hash ${key(16)} not null, landed_at bigint, error ${text}, body ${text} not null,
       primary key (job, date, batch, targets))`,
    'create index daybook_dates_calendar on daybook_dates (job, targets, status, job_hash, date)',
    'create index daybook_dates_status on daybook_dates (job, status)',
    'create index daybook_dates_landed on daybook_dates (job, landed_at)',
    `create table daybook_claims (${unit}, last_batch bigint not null, token bigint not null, owner ${text} not null,
       expires_at bigint not null, turn bigint not null, draft ${text}, primary key (job, date, batch))`,
    `create table daybook_reads (${rowKey ? `${rowKey}, ` : ''}${unit}, targets ${key(16)} not null,
       upstream_job ${key(128)} not null, upstream_date ${key(10)} not null, upstream_target ${text} not null)`,
    'create index daybook_reads_reader on daybook_reads (job, date)',
    'create index daybook_reads_upstream on daybook_reads (upstream_job, upstream_date)',
    `create table daybook_letters (id ${key(20)} not null primary key, ${unit}, line bigint not null,
       status ${key(10)} not null, decision ${key(10)}, seen bigint not null, dlq_ts ${key(24)} not null,
       source ${key(128)} not null, stage ${key(10)} not null, error_type ${key(64)} not null, column_name ${text},
       file ${text}, error_message ${text} not null, raw ${text} not null, fix ${text}, meta ${text},
       mirrored bigint not null)`,
    'create index daybook_letters_mirrored on daybook_letters (job, mirrored, id)',
    'create index daybook_letters_place on daybook_letters (job, date, line, id)',
    'create index daybook_letters_status on daybook_letters (status, job, date, batch)',
    `create table daybook_decisions (id ${key(20)} not null, token bigint not null, decided_at ${key(24)} not null,
       fix ${text}, primary key (id, token))`,
    `create table daybook_messages (job ${key(128)} not null, fingerprint ${key(22)} not null,
       published_at bigint not null, primary key (job, fingerprint))`,
    'create index daybook_messages_age on daybook_messages (job, published_at)',
    `create table daybook_ledger (id ${key(8)} not null primary key, secret ${key(32)} not null,
       format bigint not null, token bigint not null)`,
  ]) {
    await sql.run(statement);
  }
  const random = (bytes: number) => randomBytes(bytes).toString('hex');
  await sql.run('insert into daybook_ledger (id, secret, format, token) values (?, ?, 0, 0)', random(4), random(16));
};

/** Gives each variant of a job its own dead letters and pins. The pins that exist by now apply to every variant. */
const addVariants: Migration = async (sql, { text }) => {
  await sql.run(`alter table daybook_letters add column open_for ${text}`);
  await sql.run('update daybook_letters set open_for = ?', variantTag(USUAL_VARIANT));
  await sql.run(`replace into daybook_documents (kind, name, body)
    select 'shared-pins', name, body from daybook_documents where kind = 'pins'`);
  const dates = await sql.all<{ job: string; date: string }>(
    'select distinct job, date from daybook_letters where batch = 0',
  );
  for (const { job, date } of dates) {
    const entries = await selectEntries(sql, 'job = ? and date = ?', job, date);
    const isUsual = (entry: DateEntry) => variantOf(entry) === USUAL_VARIANT;
    // Only the last run to find a letter is known. If the usual run had dead records too, this may be one of them.
    const usual = entries.some((entry) => isUsual(entry) && hasDead(entry)) ? variantTag(USUAL_VARIANT) : '';
    const retag = 'update daybook_letters set open_for = ? where job = ? and date = ?';
    if (entries[0] && !entries.some(isUsual)) await sql.run(retag, variantTag(variantOf(entries[0])), job, date);
    for (const entry of entries.filter((entry) => !isUsual(entry)))
      await sql.run(`${retag} and abs(seen) = ?`, usual + variantTag(variantOf(entry)), job, date, entry.token);
  }
};

function hasDead({ receipt }: DateEntry): boolean {
  const counts = [...Object.values(receipt?.sources ?? {}), ...Object.values(receipt?.outputs ?? {})];
  return counts.some((it) => it.dead > 0 || ('rejected' in it && !!it.rejected));
}

/** An hour's name, such as `2024-10-27T02:00+01:00`, is longer than a day's. */
const makeRoomForHours: Migration = async (sql, { lengthen }) => {
  const columns = ['dates', 'claims', 'reads', 'letters'].map((table) => [`daybook_${table}`, 'date'] as const);
  for (const [table, column] of [...columns, ['daybook_reads', 'upstream_date'] as const])
    for (const statement of lengthen(table, column, 32)) await sql.run(statement);
};

const toFormat2: Migration = async (sql, dialect) => {
  await makeRoomForHours(sql, dialect);
  await addVariants(sql, dialect);
  await addReasons(sql, dialect.key(16));
};

/** A ledger's format is the number of these that it has had. A released one never changes: add another. */
export const MIGRATIONS: Migration[] = [createTables, toFormat2];

async function formatOf(sql: Sql): Promise<number> {
  try {
    const [row] = await sql.all<{ format: number }>('select format from daybook_ledger');
    return row?.format ?? 0;
  } catch (error) {
    if (/no such table|doesn't exist/.test(String(error))) return 0;
    throw error;
  }
}

export async function migrate(database: LedgerDatabase, migrations = MIGRATIONS): Promise<void> {
  const format = await formatOf(database);
  if (format > migrations.length) {
    throw new UsageError(
      `the ledger has format ${format}, and this Daybook knows only up to ${migrations.length}. Upgrade Daybook.`,
    );
  }
  if (format === migrations.length) return;
  await database.migration(async (sql) => {
    // Another process may have done it while this one waited.
    for (let next = await formatOf(sql); next < migrations.length; next++) {
      await migrations[next]?.(sql, database.dialect);
      await sql.run('update daybook_ledger set format = ?', next + 1);
    }
  });
}
