import { type Job, targetsOf } from '../core/job';
import { type DateState, type DateStates, isDone } from '../core/owed';
import { AFTER_ALL_DATES, BEFORE_ALL_DATES } from '../core/period';
import type { Unit } from '../core/run';
import type { LedgerDatabase } from './database';
import { readDocument } from './documents';
import {
  bestEntries,
  type DateEntry,
  FIT,
  fitOf,
  MARKED,
  overlapping,
  saveEntry,
  selectEntries,
  targetsKey,
} from './entries';
import { underJob } from './job-versions';

/** A date with several parts is in the worst state of any. */
export const BEST_TO_WORST: DateState[] = ['skipped', 'succeeded', 'early', 'stale', 'running', 'failed'];

/** A date that succeeded under another version of the job is stale. */
export const stateUnder = (job: Job, status: DateState, jobHash: string): DateState =>
  status === 'succeeded' && jobHash !== MARKED && jobHash !== job.hash ? 'stale' : status;

export interface StateCount {
  state: DateState;
  count: number;
  oldest: string;
  newest: string;
}

/** What has been run, by job and date. */
export class Dates {
  constructor(private readonly database: LedgerDatabase) {}

  /** The state of every known date in a range, for the job's targets. */
  async states(job: Job, from?: string, to?: string): Promise<DateStates> {
    // With no range it reads only an index, so years are quick. Given one, SQLite reads the rows themselves.
    const range = from || to ? [from ?? BEFORE_ALL_DATES, to ?? AFTER_ALL_DATES] : [];
    const groups = await this.database.all<{ targets: string; status: DateState; jobHash: string; dates: string }>(
      `select targets, status, job_hash as jobHash, group_concat(date) as dates from daybook_dates
       where job = ? ${range.length > 0 ? 'and date between ? and ?' : ''} group by targets, status, job_hash`,
      job.name,
      ...range,
    );
    const ranked = [];
    for (const { targets, status, jobHash, dates } of await underJob(this.database, job, groups)) {
      const fit = fitOf((await readDocument(this.database, 'targets', targets)) ?? null, targetsOf(job));
      const state = stateUnder(job, status, jobHash);
      if (fit > FIT.none) ranked.push({ state, dates, rank: fit * 10 + BEST_TO_WORST.indexOf(state) });
    }
    const states: DateStates = new Map();
    for (const { state, dates } of ranked.sort((a, b) => a.rank - b.rank)) {
      for (const date of dates.split(',')) states.set(date, state);
    }
    return states;
  }

  /**
   * How many dates are in each state, counted by the database so that years of hours are quick. Undefined if the job
   * has had other targets, since a date may then have several entries.
   */
  async counts(job: Job): Promise<StateCount[] | undefined> {
    const groups = await this.database.all<
      Omit<StateCount, 'state'> & { targets: string; status: DateState; jobHash: string }
    >(
      `select targets, status, job_hash as jobHash, count(*) as count, min(date) as oldest, max(date) as newest
       from daybook_dates where job = ? group by targets, status, job_hash`,
      job.name,
    );
    if (groups.some(({ targets }) => targets !== targetsKey(targetsOf(job)))) return undefined;
    const current = await underJob(this.database, job, groups);
    return current.map(({ status, jobHash, ...group }) => ({ ...group, state: stateUnder(job, status, jobHash) }));
  }

  /** The entries that speak for the job's targets in a range, oldest first. */
  async entries(job: Job, from = BEFORE_ALL_DATES, to = AFTER_ALL_DATES): Promise<DateEntry[]> {
    return underJob(this.database, job, bestEntries(await this.allEntries(job.name, from, to), targetsOf(job)));
  }

  /** The entries in a range, whatever their targets. */
  allEntries(job: string, from = BEFORE_ALL_DATES, to = AFTER_ALL_DATES): Promise<DateEntry[]> {
    return selectEntries(this.database, 'job = ? and date between ? and ?', job, from, to);
  }

  entriesOf(unit: Unit): Promise<DateEntry[]> {
    return selectEntries(this.database, ...overlapping(unit));
  }

  /** The stale entries that read this date, and for a sequential job those after it. */
  async staleAfter({ job, date }: Unit, { sequential }: { sequential: boolean }): Promise<DateEntry[]> {
    const readsThisDate = `(job, date, batch, targets) in
      (select job, date, batch, targets from daybook_reads where upstream_job = ? and upstream_date = ?)`;
    const readers = await selectEntries(this.database, `status = 'stale' and ${readsThisDate}`, job, date);
    if (!sequential) return readers;
    const later = await selectEntries(this.database, "status = 'stale' and job = ? and date > ?", job, date);
    return [...readers, ...later];
  }

  /** Changes an entry, unless a run has replaced it since it was read. */
  amend(entry: DateEntry, change: Partial<DateEntry>): Promise<void> {
    return this.database.transaction(async (sql) => {
      const now = (await selectEntries(sql, ...overlapping(entry))).find(({ token }) => token === entry.token);
      if (now) await saveEntry(sql, { ...now, ...change });
    });
  }

  /** Closes dates without running them, and gives those that it changed. One that has succeeded stays as it is. */
  mark(job: Job, dates: string[], status: 'skipped' | 'succeeded'): Promise<string[]> {
    return this.database.transaction(async (sql) => {
      const changed = [];
      for (const date of dates) {
        const unit = { job: job.name, date };
        const best = bestEntries(await selectEntries(sql, ...overlapping(unit)), targetsOf(job));
        const [entry] = await underJob(sql, job, best);
        const state = entry && stateUnder(job, entry.status, entry.jobHash);
        const wasRun = isDone(state) && entry?.jobHash !== MARKED;
        if (state === status || (wasRun && (status === 'skipped' || state === 'succeeded'))) continue;
        const blank = { ...unit, targets: null, token: 0, run: 0, snapshot: '', published: {}, hadRecords: {} };
        await saveEntry(sql, { ...(entry ?? blank), status, error: null, failure: undefined, jobHash: MARKED });
        changed.push(date);
      }
      return changed;
    });
  }

  /** Entries whose landed input is older than `before` and is needed by no dead letter, fix or unfinished part. */
  withExpiredInput(job: string, before: number): Promise<DateEntry[]> {
    return selectEntries(
      this.database,
      `job = ? and landed_at <= ? and (batch = 0 or status not in ('failed', 'running')) and not exists (
         select 1 from daybook_letters letter
         where letter.job = daybook_dates.job and letter.date = daybook_dates.date
           and letter.batch between daybook_dates.batch and daybook_dates.last_batch
           and (letter.status = 'open' or letter.decision = 'fix'))`,
      job,
      before,
    );
  }
}
