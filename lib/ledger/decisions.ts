import type { Decision } from '../core/letters';
import type { Unit } from '../core/run';
import { inGroups, type LedgerDatabase, nextToken, replace, type Sql } from './database';
import { batchRange, newestByVariant, overlapping, saveEntry, selectEntries, variantOf, variantTag } from './entries';
import { type KeptLetter, unitOfLetter } from './letters';

const PER_TRANSACTION = 500;

/** Moves a discarded record from dead to discarded in the receipts that count it, as running the date again would. */
async function recount(sql: Sql, letter: KeptLetter): Promise<void> {
  const [row] = await sql.all<{ open_for: string }>('select open_for from daybook_letters where id = ?', letter.id);
  for (const entry of newestByVariant(await selectEntries(sql, ...overlapping(unitOfLetter(letter))))) {
    const counts = entry.receipt?.[letter.stage === 'write' ? 'outputs' : 'sources'][letter.source];
    if (!counts || !row?.open_for.includes(variantTag(variantOf(entry)))) continue;
    if (letter.error_type === 'rejected' && 'read' in counts) counts.rejected = Math.max(0, (counts.rejected ?? 0) - 1);
    else if (counts.dead > 0) Object.assign(counts, { dead: counts.dead - 1, discarded: counts.discarded + 1 });
    await saveEntry(sql, entry);
  }
}

/** The user's fixes and discards. Each is kept with its time; the latest applies. */
export class Decisions {
  constructor(private readonly database: LedgerDatabase) {}

  /** A `fix` of null discards the letter. Saying again what already applies changes nothing. */
  async add(decisions: { letter: KeptLetter; fix: string | null }[]): Promise<void> {
    for (const group of inGroups(decisions, PER_TRANSACTION)) {
      await this.database.transaction(async (sql) => {
        const token = await nextToken(sql);
        for (const { letter, fix } of group) {
          const [decision, status] = fix === null ? ['discard', 'discarded'] : ['fix', 'open'];
          const decide = `update daybook_letters set decision = ?, fix = ?, status = ?, mirrored = 0
            where id = ? and not (coalesce(decision, '') = ? and coalesce(fix, '') = ?)`;
          const changed = await sql.run(decide, decision, fix, status, letter.id, decision, fix ?? '');
          if (changed === 0) continue;
          await replace(sql, 'daybook_decisions', { id: letter.id, token, decided_at: new Date().toISOString(), fix });
          if (fix === null && letter.status === 'open') await recount(sql, letter);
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
