import type { Letter } from '../core/letters';
import type { Unit } from '../core/run';
import type { Finding } from '../engine/letter-file';
import { type Claim, holdClaim } from './claims';
import { inGroups, type LedgerDatabase, placeholders } from './database';
import { type Cause, conditionOf, type LetterFilter } from './letter-filter';
import { storeFindings } from './letter-findings';
import { PAGE, pagesByLine } from './letter-order';
import { indexedCondition, type Reason, reasonsOf, type Tally, talliesOf } from './letter-reasons';

export type { LetterFilter, Reason };

/** A letter with the fix that applies to it now, if one does. */
export type KeptLetter = Letter & { fix: string | null };

export type LetterRow = Omit<KeptLetter, 'column' | 'meta'> & { column_name: string | null; meta: string | null };

export const FIELDS =
  'id, job, date, batch, source, stage, error_type, error_message, column_name, file, line, raw, status, dlq_ts, fix, meta';
const EXCERPT_FIELDS = FIELDS.replace(/\b(raw|fix)\b/g, 'substr($1, 1, 2000) as $1');

/** Each key is named, since copying the rest of an object takes many times as long. */
export function letterOf(row: LetterRow): KeptLetter {
  const { id, job, date, batch, source, stage, error_type, error_message, file, raw, status, dlq_ts, fix } = row;
  const [column, line] = [row.column_name, row.line || null];
  const letter: KeptLetter = {
    id,
    job,
    date,
    batch,
    source,
    stage,
    error_type,
    error_message,
    file,
    raw,
    status,
    dlq_ts,
    fix,
    column,
    line,
  };
  if (row.meta) letter.meta = JSON.parse(row.meta);
  return letter;
}

export class Letters {
  constructor(private readonly database: LedgerDatabase) {}

  /** Adds some of what an attempt found. A letter that is known already is reopened, never doubled. */
  add(claim: Claim, variant: string, findings: Finding[]): Promise<void> {
    return this.database.transaction(async (sql) => {
      await holdClaim(sql, claim);
      await storeFindings(sql, this.database.dialect, { claim, variant }, findings);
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

  /** The job and date of some letters, at most a page of them. */
  places(ids: string[]): Promise<Pick<Letter, 'id' | 'job' | 'date'>[]> {
    return this.database.all(`select id, job, date from daybook_letters where id in (${placeholders(ids)})`, ...ids);
  }

  /** How many of some letters, at most a page of them, are replayed and how many are open. */
  async countAmong(ids: string[]): Promise<{ replayed: number; still_open: number }> {
    const [counts] = await this.database.all<{ replayed: number; still_open: number }>(
      `select count(case status when 'replayed' then 1 end) as replayed, count(case status when 'open' then 1 end) as still_open
       from daybook_letters where id in (${placeholders(ids)})`,
      ...ids,
    );
    return counts ?? { replayed: 0, still_open: 0 };
  }

  /** Pages of letters, by job, date and line. */
  async *pages(filter: LetterFilter): AsyncGenerator<KeptLetter[]> {
    // Written so that the index on status does not serve it: the one on place gives this order with no sorting.
    const [where, ...values] = conditionOf({ ...filter, status: undefined });
    const status = filter.status ? [filter.status] : [];
    const isWanted = filter.status ? 'and lower(status) = ?' : '';
    for (const date of await this.dates(filter)) {
      const pages = pagesByLine<LetterRow>(this.database, date, FIELDS, [`${where} ${isWanted}`, ...values, ...status]);
      for await (const rows of pages) yield rows.map(letterOf);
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
