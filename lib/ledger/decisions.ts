import type { Decision, Letter } from '../core/letters';
import type { Unit } from '../core/run';
import { inGroups, type LedgerDatabase, nextToken, placeholders, replace, type Sql } from './database';
import { batchRange, newestByVariant, overlapping, saveEntry, selectEntries, variantOf, variantTag } from './entries';
import { unitOfLetter } from './letters';

const PER_TRANSACTION = 500;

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

/** The user's fixes and discards. Each is kept with its time; the latest applies. */
export class Decisions {
  constructor(private readonly database: LedgerDatabase) {}

  /** A `fix` of null discards the letter. Saying again what already applies changes nothing. */
  async add(decisions: { letter: { id: string }; fix: string | null }[]): Promise<void> {
    for (const group of inGroups(decisions, PER_TRANSACTION)) {
      await this.database.transaction(async (sql) => {
        const token = await nextToken(sql);
        const discarded = group.flatMap(({ letter, fix }) => (fix === null ? letter.id : []));
        if (discarded.length > 0) await recount(sql, discarded);
        for (const { letter, fix } of group) {
          const [decision, status] = fix === null ? ['discard', 'discarded'] : ['fix', 'open'];
          const decide = `update daybook_letters set decision = ?, fix = ?, status = ?, mirrored = 0
            where id = ? and not (coalesce(decision, '') = ? and coalesce(fix, '') = ?)`;
          const changed = await sql.run(decide, decision, fix, status, letter.id, decision, fix ?? '');
          if (changed === 0) continue;
          await replace(sql, 'daybook_decisions', { id: letter.id, token, decided_at: new Date().toISOString(), fix });
        }
      });
    }
  }

  /** Those that apply to a date. */
  of(unit: Unit): Promise<Decision[]> {
    return this.database.all<Decision>(
      `select id, source, stage, error_type, raw, fix from daybook_letters
       where status in ('open', 'replayed', 'discarded', 'resolved') and job = ? and date = ? and batch between ? and ?
         and decision is not null`,
      unit.job,
      unit.date,
      ...batchRange(unit),
    );
  }

  /** All that was ever said of a letter, oldest first. */
  async history(id: string): Promise<{ action: 'fix' | 'discard'; at: string; raw: string | null }[]> {
    const query = 'select decided_at, fix from daybook_decisions where id = ? order by token';
    const rows = await this.database.all<{ decided_at: string; fix: string | null }>(query, id);
    return rows.map(({ decided_at, fix }) => ({ action: fix === null ? 'discard' : 'fix', at: decided_at, raw: fix }));
  }
}
