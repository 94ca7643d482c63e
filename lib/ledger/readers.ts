import { placeholders, type Sql } from './database';
import { type DateEntry, MARKED, selectEntries } from './entries';

/** The entries that go stale if this date is published to these targets again. */
export function readersOf(sql: Sql, job: string, date: string, targets: string[]): Promise<DateEntry[]> {
  const reads = `select job, date, batch, targets from daybook_reads
    where upstream_job = ? and upstream_date = ? and upstream_target in (${placeholders(targets)})`;
  const where = `status = 'succeeded' and job_hash <> ? and (job, date, batch, targets) in (${reads})`;
  return selectEntries(sql, where, MARKED, job, date, ...targets);
}
