import type { FoundLetter, Letter, LetterStatus, Stage } from '../core/letters';
import type { Unit } from '../core/run';
import type { Finding } from '../engine/letter-file';
import { type Claim, holdClaim } from './claims';
import { inGroups, insert, type LedgerDatabase, placeholders, type SqlValue } from './database';
import { batchRange, variantTag } from './entries';
import { seenAsFixed } from './settling';

export interface LetterFilter {
  job?: string | undefined;
  from?: string | undefined;
  to?: string | undefined;
  source?: string | undefined;
  stage?: Stage | undefined;
  column?: string | undefined;
  error_type?: string | undefined;
  status?: LetterStatus | undefined;
}

/** A letter with the fix that applies to it now, if one does. */
export type KeptLetter = Letter & { fix: string | null };

export interface Reason extends Pick<Letter, 'job' | 'source' | 'stage' | 'error_type' | 'column'> {
  count: number;
  first_date: string;
  last_date: string;
  /** One of the messages. */
  example: string;
}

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
  'file',
  'error_message',
  'meta',
  'status',
  'mirrored',
];
const PAGE = 1000;
const ROWS_PER_INSERT = 100;

export const letterOf = ({ column_name, meta, line, ...row }: LetterRow): KeptLetter => ({
  ...row,
  column: column_name,
  line: line || null,
  ...(meta && { meta: JSON.parse(meta) }),
});

function conditionOf({ from, to, column, ...equal }: LetterFilter): [string, ...SqlValue[]] {
  const tests = Object.entries({
    ...Object.fromEntries(Object.entries(equal).map(([name, value]) => [`${name} = ?`, value])),
    'column_name = ?': column,
    'date >= ?': from,
    'date <= ?': to,
  }).filter((test): test is [string, string] => test[1] !== undefined);
  return [tests.map(([test]) => test).join(' and ') || '1 = 1', ...tests.map(([, value]) => value)];
}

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
      ...{ status: 'open', open_for: tag, mirrored: 0 },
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

  async get(ids: string[]): Promise<KeptLetter[]> {
    const letters = [];
    for (const group of inGroups(ids, PAGE)) {
      const query = `select ${FIELDS} from daybook_letters where id in (${placeholders(group)})`;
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
  async reasons(filter: LetterFilter): Promise<Reason[]> {
    const [where, ...values] = conditionOf(filter);
    return this.database.all<Reason>(
      `select job, source, stage, error_type, column_name as \`column\`, count(*) as count,
         min(date) as first_date, max(date) as last_date, min(error_message) as example
       from daybook_letters where ${where} group by job, source, stage, error_type, column_name order by count(*) desc`,
      ...values,
    );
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
    return (await this.units(filter)).reduce((sum, { count }) => sum + count, 0);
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
