import type { Decision, Letter, RecordDecision } from '../core/letters';
import type { Unit } from '../core/run';
import { type LedgerDatabase, nextToken, placeholders, type Sql, type SqlValue } from './database';
import { batchRange, newestByVariant, overlapping, saveEntry, selectEntries, variantOf, variantTag } from './entries';
import { groupsWithin, type Limit, STATEMENT } from './letter-groups';
import { PAGE, pagesByLine } from './letter-order';
import { unitOfLetter } from './letters';

/** Each transaction writes much of the indexes again, so few large ones cost less. But others wait for each. */
export const DECISIONS_AT_ONCE: Limit = { rows: 20_000, characters: 2 ** 23 };

/** The index on status serves this, since it names every status. */
const OF_UNIT = `status in ('open', 'replayed', 'discarded', 'resolved') and job = ? and date = ? and batch between ? and ?`;

type Decided = [id: string, fix: string | null];

const sizeOf = ([, fix]: Decided): number => fix?.length ?? 0;

type Counted = Pick<Letter, 'job' | 'date' | 'batch' | 'source' | 'stage' | 'error_type'> & {
  open_for: string;
  count: number;
};

/** Moves open letters from dead to discarded in the receipts that count them, as running their dates again would. */
async function recount(sql: Sql, ids: string[]): Promise<void> {
  const kind = 'job, date, batch, source, stage, error_type, open_for';
  // Written so that the primary key serves it, and not an index on status.
  const query = `select ${kind}, count(*) as count from daybook_letters
    where id in (${placeholders(ids)}) and lower(status) = 'open' group by ${kind}`;
  for (const letters of await sql.all<Counted>(query, ...ids)) {
    for (const entry of newestByVariant(await selectEntries(sql, ...overlapping(unitOfLetter(letters))))) {
      const counts = entry.receipt?.[letters.stage === 'write' ? 'outputs' : 'sources'][letters.source];
      if (!counts || !letters.open_for.includes(variantTag(variantOf(entry)))) continue;
      const moved = Math.min(counts.dead, letters.count);
      if (letters.error_type === 'rejected' && 'read' in counts)
        counts.rejected = Math.max(0, (counts.rejected ?? 0) - letters.count);
      else Object.assign(counts, { dead: counts.dead - moved, discarded: counts.discarded + moved });
      await saveEntry(sql, entry);
    }
  }
}

/** Those that do not apply already. */
async function changesAmong(sql: Sql, group: Decided[]): Promise<Decided[]> {
  const query = `select id, fix from daybook_letters where id in (${placeholders(group)}) and decision is not null`;
  const rows = await sql.all<Pick<Decision, 'id' | 'fix'>>(query, ...group.map(([id]) => id));
  const standing = new Map(rows.map(({ id, fix }) => [id, fix]));
  return group.filter(([id, fix]) => standing.get(id) !== fix);
}

async function storeDiscards(sql: Sql, ids: string[]): Promise<void> {
  await recount(sql, ids);
  await sql.run(
    `update daybook_letters set decision = 'discard', fix = null, status = 'discarded', mirrored = 0
     where id in (${placeholders(ids)})`,
    ...ids,
  );
}

async function storeFixes(sql: Sql, fixes: Decided[]): Promise<void> {
  const values = [...fixes.flat(), ...fixes.map(([id]) => id)];
  const update = `update daybook_letters set decision = 'fix', fix = case id ${'when ? then ? '.repeat(fixes.length)} end`;
  const which = `where id in (${placeholders(fixes)})`;
  // Assigning a column rewrites its index entries, and most letters are open and unmirrored already.
  const stored = await sql.run(`${update} ${which} and lower(status) = 'open' and mirrored + 0 = 0`, ...values);
  if (stored < fixes.length) await sql.run(`${update}, status = 'open', mirrored = 0 ${which}`, ...values);
}

/** Gives the decisions that changed something. */
async function store(sql: Sql, group: Decided[]): Promise<Decided[]> {
  const changes = await changesAmong(sql, group);
  const discards = changes.filter(([, fix]) => fix === null).map(([id]) => id);
  const fixes = changes.filter(([, fix]) => fix !== null);
  if (discards.length > 0) await storeDiscards(sql, discards);
  if (fixes.length > 0) await storeFixes(sql, fixes);
  return changes;
}

/** In the order of the table's key, so that a statement touches few of its pages. */
async function addToHistory(sql: Sql, changes: Decided[]): Promise<void> {
  const [token, now] = [await nextToken(sql), new Date().toISOString()];
  const inOrder = changes.toSorted((a, b) => (a[0] < b[0] ? -1 : 1));
  for (const group of groupsWithin(STATEMENT, inOrder, sizeOf)) {
    const values: SqlValue[] = [];
    for (const [id, fix] of group) values.push(id, token, now, fix);
    const rows = group.map(() => '(?, ?, ?, ?)');
    await sql.run(`insert into daybook_decisions (id, token, decided_at, fix) values ${rows}`, ...values);
  }
}

/** The user's fixes and discards. Each is kept with its time; the latest applies. */
export class Decisions {
  constructor(private readonly database: LedgerDatabase) {}

  /** A `fix` of null discards the letter. Saying again what already applies changes nothing. */
  async add(decisions: { letter: { id: string }; fix: string | null }[]): Promise<void> {
    const latest = new Map(decisions.map(({ letter, fix }) => [letter.id, fix]));
    for (const some of groupsWithin(DECISIONS_AT_ONCE, [...latest], sizeOf)) {
      await this.database.transaction(async (sql) => {
        const changes: Decided[] = [];
        for (const group of groupsWithin(STATEMENT, some, sizeOf)) changes.push(...(await store(sql, group)));
        await addToHistory(sql, changes);
      });
    }
  }

  /** Those about a date's rows that a target refused. */
  of(unit: Unit): Promise<Decision[]> {
    return this.database.all<Decision>(
      `select id, source, stage, error_type, raw, fix from daybook_letters
       where ${OF_UNIT} and decision is not null and stage = 'write'`,
      ...[unit.job, unit.date, ...batchRange(unit)],
    );
  }

  /** Those about a date's records of one source, a page at a time. */
  async *ofSource(unit: Unit, source: string): AsyncGenerator<RecordDecision[]> {
    const isWanted = "decision is not null and stage <> 'write' and source = ?";
    const few = await this.database.all<RecordDecision>(
      `select id, raw, fix from daybook_letters where ${OF_UNIT} and ${isWanted} limit ${PAGE}`,
      ...[unit.job, unit.date, ...batchRange(unit), source],
    );
    // Paging goes through the letters of all the date's batches, so it is kept for when one page is not enough.
    if (few.length < PAGE) return yield few;
    yield* pagesByLine<RecordDecision & { line: number }>(this.database, unit, 'id, line, raw, fix', [
      `batch between ? and ? and ${isWanted}`,
      ...[...batchRange(unit), source],
    ]);
  }

  /** All that was ever said of a letter, oldest first. */
  async history(id: string): Promise<{ action: 'fix' | 'discard'; at: string; raw: string | null }[]> {
    const query = 'select decided_at, fix from daybook_decisions where id = ? order by token';
    const rows = await this.database.all<{ decided_at: string; fix: string | null }>(query, id);
    return rows.map(({ decided_at, fix }) => ({ action: fix === null ? 'discard' : 'fix', at: decided_at, raw: fix }));
  }
}
