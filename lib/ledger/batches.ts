import { TransientError } from '../core/errors';
import type { Unit } from '../core/run';
import { type Claim, holdClaim } from './claims';
import type { LedgerDatabase, Sql } from './database';
import { batchRange, type DateEntry, deleteEntry, overlapping, saveEntry, selectEntries, unitOf } from './entries';
import { type Fingerprints, knownAmong, remember } from './messages';
import { noteReads } from './recording';

/** The entry of a batch that is landed, short of its number, which is at least `least`. */
export type NewBatch = Omit<DateEntry, 'batches'> & { least: number };

async function letteredIn(sql: Sql, unit: Unit): Promise<Set<number>> {
  const rows = await sql.all<{ batch: number }>(
    `select distinct batch from daybook_letters
     where status in ('open', 'replayed', 'discarded', 'resolved') and job = ? and date = ? and batch between ? and ?`,
    ...[unit.job, unit.date, ...batchRange(unit)],
  );
  return new Set(rows.map(({ batch }) => batch));
}

/** The entries of a stream. A batch is `running` from when it is landed until it is published or has failed. */
export class StreamBatches {
  constructor(private readonly database: LedgerDatabase) {}

  /** Numbers landed batches and remembers their messages, all at once and durably, so that they may be acknowledged. */
  async add(job: string, batches: NewBatch[], fingerprints: Fingerprints): Promise<void> {
    await this.database.transaction(async (sql) => {
      if ((await knownAmong(sql, job, [...fingerprints.keys()])).size > 0)
        throw new TransientError('another worker has landed some of these messages meanwhile');
      await remember(sql, job, fingerprints);
      for (const { least, ...entry } of batches) {
        const query = 'select last_batch from daybook_dates where job = ? and date = ? order by batch desc limit 1';
        const [newest] = await sql.all<{ last_batch: number }>(query, job, entry.date);
        const number = Math.max(least, (newest?.last_batch ?? 0) + 1);
        await saveEntry(sql, { ...entry, batches: { first: number, last: number } });
      }
    });
    await this.database.flush?.();
  }

  /** Oldest first. */
  async waiting(job: string): Promise<Unit[]> {
    const query =
      "select job, date, batch, last_batch from daybook_dates where job = ? and status = 'running' and batch > 0";
    const rows = await this.database.all<Parameters<typeof unitOf>[0]>(query, job);
    return rows.sort((a, b) => a.date.localeCompare(b.date) || a.batch - b.batch).map(unitOf);
  }

  async failed(job: string): Promise<DateEntry[]> {
    const entries = await selectEntries(this.database, "job = ? and status = 'failed'", job);
    return entries.filter(({ batches }) => batches);
  }

  /** A date's batches after the one given, in order. */
  after({ job, date }: Unit, batch: number): Promise<DateEntry[]> {
    return selectEntries(this.database, 'job = ? and date = ? and batch > ?', job, date, batch);
  }

  /** The newest batch of each date that has any. */
  async newestByDate(job: string): Promise<Map<string, number>> {
    const rows = await this.database.all<{ date: string; newest: number }>(
      'select date, max(last_batch) as newest from daybook_dates where job = ? and batch > 0 group by date order by date',
      job,
    );
    return new Map(rows.map(({ date, newest }) => [date, newest]));
  }

  /** The batches of a range that have ever had a dead letter. */
  lettered(unit: Unit): Promise<Set<number>> {
    return letteredIn(this.database, unit);
  }

  /** Puts one entry in the place of neighbouring ones. False when they have changed since they were read. */
  async fold(claim: Claim, parts: DateEntry[], whole: DateEntry): Promise<boolean> {
    const isFolded = await this.database.transaction(async (sql) => {
      await holdClaim(sql, claim);
      const now = await selectEntries(sql, ...overlapping(whole));
      if (JSON.stringify(now) !== JSON.stringify(parts) || (await letteredIn(sql, whole)).size > 0) return false;
      for (const part of parts) await deleteEntry(sql, part);
      await saveEntry(sql, whole);
      await noteReads(sql, whole);
      return true;
    });
    // The parts' input is removed next.
    await this.database.flush?.();
    return isFolded;
  }
}
