import type { FoundLetter, Letter } from '../core/letters';
import type { Unit } from '../core/run';
import type { Finding } from '../engine/letter-file';
import { type Claim, holdClaim } from './claims';
import { inGroups, insert, type LedgerDatabase, placeholders } from './database';
import { batchRange, variantTag } from './entries';
import { type Cause, conditionOf, type LetterFilter, reasonOf } from './letter-filter';
import { indexedCondition, type Reason, reasonsOf, type Tally, talliesOf } from './letter-reasons';
import { seenAsFixed } from './settling';

export type { LetterFilter, Reason };

/** A letter with the fix that applies to it now, if one does. */
export type KeptLetter = Letter & { fix: string | null };

export type LetterRow = Omit<KeptLetter, 'column' | 'meta'> & { column_name: string | null; meta: string | null };

export const FIELDS =
  'id, job, date, batch, source, stage, error_type, error_message, column_name, file, line, raw, status, dlq_ts, fix, meta';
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
  'status',
  'mirrored',
];
const PAGE = 1000;
const ROWS_PER_INSERT = 100;
const EXCERPT_FIELDS = FIELDS.replace(/\b(raw|fix)\b/g, 'substr($1, 1, 2000) as $1');

export const letterOf = ({ column_name, meta, line, ...row }: LetterRow): KeptLetter => ({
  ...row,
  column: column_name,
  line: line || null,
  ...(meta && { meta: JSON.parse(meta) }),
});

export class Letters {
  constructor(private readonly database: LedgerDatabase) {}

  /** Adds some of what an attempt found. A letter that is known already is reopened, never doubled. */
  add(claim: Claim, variant: string, findings: Finding[]): Promise<void> {
    const tag = variantTag(variant);
    const { job, date, token } = claim;
    const common = { job, date, batch: batchRange(claim)[0], seen: token, dlq_ts: new Date().toISOString() };
    const rowOf = ({ id, source, stage, error_type, error_message, column, file, line, raw, meta }: FoundLetter) => ({
      ...{ id, source, stage, error_type, error_message, file, raw, ...common },
      ...{ column_name: column, line: line ?? 0, meta: meta ? JSON.stringify(meta) : null },
      ...{ status: 'open', open_for: tag, mirrored: 0, reason: reasonOf({ source, stage, error_type, column }) },
    });
    return this.database.transaction(async (sql) => {
      await holdClaim(sql, claim);
      for (const group of inGroups(findings, ROWS_PER_INSERT)) {
        const fixed = group.filter((finding) => 'fixed' in finding).map(({ id }) => id);
        const markFixed = `update daybook_letters set seen = ? where id in (${placeholders(fixed)})`;
        if (fixed.length > 0) await sql.run(markFixed, seenAsFixed(token), ...fixed);
        const dead = group.filter((finding): finding is FoundLetter => !('fixed' in finding));
        if (dead.length === 0) continue;
        const ids = dead.map(({ id }) => id);
        await sql.run(
          `update daybook_letters set open_for = case when status = 'open' then concat(replace(open_for, ?, ''), ?) else ? end
           where id in (${placeholders(ids)})`,
          ...[tag, tag, tag, ...ids],
        );
        await insert(sql, 'daybook_letters', dead.map(rowOf), this.database.dialect.orUpdate('id', REFRESHED));
        // The user may have discarded it while the attempt ran.
        await sql.run(
          `update daybook_letters set status = 'discarded' where decision = 'discard' and id in (${placeholders(ids)})`,
          ...ids,
        );
      }
    });
  }

  async get(ids: string[], fields = FIELDS): Promise<KeptLetter[]> {
    const letters = [];
    for (const group of inGroups(ids, PAGE)) {
      const query = `select ${fields} from daybook_letters where id in (${placeholders(group)})`;
      letters.push(...(await this.database.all<LetterRow>(query, ...group)));
    }
    return letters.map(letterOf);
  }

  /** Pages of letters, by job, date and line. */
  async *pages(filter: LetterFilter): AsyncGenerator<KeptLetter[]> {
    // Written so that the index on status does not serve it: the one on place gives this order with no sorting.
    const [where, ...values] = conditionOf({ ...filter, status: undefined });
    const status = filter.status ? [filter.status] : [];
    const isWanted = filter.status ? 'and lower(status) = ?' : '';
    for (const { job, date } of await this.dates(filter)) {
      for (let after: [number, string] = [-1, '']; ; ) {
        const rows = await this.database.all<LetterRow>(
          `select ${FIELDS} from daybook_letters where job = ? and date = ? and (line, id) > (?, ?) and ${where} ${isWanted}
           order by line, id limit ${PAGE}`,
          ...[job, date, ...after, ...values, ...status],
        );
        const last = rows.at(-1);
        if (!last) break;
        yield rows.map(letterOf);
        after = [last.line ?? 0, last.id];
      }
    }
  }

  /** The letters counted by reason, the commonest first. */
  reasons(filter: LetterFilter): Promise<Reason[]> {
    return reasonsOf(this.database, filter);
  }

  /** The same counts, without what each reason is. */
  tallies(filter: Omit<LetterFilter, keyof Cause>): Promise<Tally[]> {
    return talliesOf(this.database, filter);
  }

  /** Some letters by their place in the order of `pages`, with the start of their text and fix. */
  async excerpts(filter: LetterFilter, offset: number, limit: number): Promise<KeptLetter[]> {
    const [where, ...values] = await indexedCondition(this.database, filter);
    const query = `select id from daybook_letters where ${where} order by job, date, line, id limit ? offset ?`;
    const ids = (await this.database.all<{ id: string }>(query, ...values, limit, offset)).map(({ id }) => id);
    return (await this.get(ids, EXCERPT_FIELDS)).sort((a, b) => ids.indexOf(a.id) - ids.indexOf(b.id));
  }

  /** Those of a few letters whose fix was accepted when their record was last read. */
  async acceptedAmong(ids: string[]): Promise<string[]> {
    const query = `select id from daybook_letters where seen < 0 and id in (${placeholders(ids)})`;
    return (await this.database.all<{ id: string }>(query, ...ids)).map(({ id }) => id);
  }

  /** The dates and parts that have such letters, each with their number and the id of one. */
  async units(filter: LetterFilter): Promise<(Unit & { count: number; id: string })[]> {
    const [where, ...values] = conditionOf(filter);
    const rows = await this.database.all<{ job: string; date: string; batch: number; count: number; id: string }>(
      `select job, date, batch, count(*) as count, min(id) as id from daybook_letters where ${where}
       group by job, date, batch order by job, date, batch`,
      ...values,
    );
    return rows.map(({ batch, ...row }) => ({ ...row, ...unitOfLetter({ ...row, batch }) }));
  }

  async count(filter: LetterFilter): Promise<number> {
    const [where, ...values] = await indexedCondition(this.database, filter);
    const query = `select count(*) as count from daybook_letters where ${where}`;
    return (await this.database.all<{ count: number }>(query, ...values))[0]?.count ?? 0;
  }

  private dates(filter: LetterFilter): Promise<{ job: string; date: string }[]> {
    const [where, ...values] = conditionOf(filter);
    const query = `select distinct job, date from daybook_letters where ${where} order by job, date`;
    return this.database.all(query, ...values);
  }
}

export const unitOfLetter = ({ job, date, batch }: Pick<Letter, 'job' | 'date' | 'batch'>): Unit => ({
  job,
  date,
  batches: batch === 0 ? undefined : { first: batch, last: batch },
});
