import { digest } from '../core/digest';
import { type Job, targetsOf, USUAL_VARIANT } from '../core/job';
import { type DateState, isDone } from '../core/owed';
import type { OutputReceipt, Params, Receipt } from '../core/receipt';
import type { FailureKind, Unit } from '../core/run';
import { replace, type Sql, type SqlValue } from './database';
import { writeDocument } from './documents';

/** Where a date's input is kept: a staging key for each source. */
export interface Landing {
  at: number;
  keys: Record<string, string>;
  /** The size of the input, where it is known. */
  bytes?: number;
}

/** The ledger's line for a date that went to certain targets. */
export interface DateEntry extends Unit {
  /** Sorted. Null for a date that was only marked, which holds for any targets. */
  targets: string[] | null;
  /** See `variantOf`. */
  variant?: string;
  status: DateState;
  /** Why it failed, or why it is stale. */
  error: string | null;
  failure?: FailureKind | undefined;
  /** The hash of the job that ran it, or `MARKED`. */
  jobHash: string;
  token: number;
  run: number;
  snapshot: string;
  /** Of the latest attempt. */
  receipt?: Receipt | undefined;
  /** What each target was last given, which a failed attempt leaves as it was. */
  published: Record<string, OutputReceipt & { token: number }>;
  /** The token of the last attempt that began to publish, whether or not it lived to record that. */
  publishingToken?: number;
  /** Set on a rerun's entry, which may fail: see `doneBy`. */
  doneBefore?: 'run' | 'mark' | undefined;
  /** The records that each source had when the date last succeeded. */
  hadRecords: Record<string, number>;
  landing?: Landing | undefined;
}

interface EntryRow {
  job: string;
  date: string;
  batch: number;
  last_batch: number;
  status: DateState;
  job_hash: string;
  error: string | null;
  body: string;
}

/** The `jobHash` of a date that was closed by `mark` or a tracker rather than run. Nothing makes such a date stale. */
export const MARKED = '';

const ANY_TARGETS = '*';

export const targetsKey = (targets: string[] | null): string => (targets ? digest(targets) : ANY_TARGETS);

/** The `batch` and `last_batch` columns. Parts are numbered from 1, and 0 stands for a whole date. */
export const batchRange = ({ batches }: Unit): [first: number, last: number] => [
  batches?.first ?? 0,
  batches?.last ?? 0,
];

export function unitColumns(unit: Unit) {
  const [batch, last_batch] = batchRange(unit);
  return { job: unit.job, date: unit.date, batch, last_batch };
}

export const unitOf = (row: ReturnType<typeof unitColumns>): Unit => ({
  job: row.job,
  date: row.date,
  batches: row.batch === 0 ? undefined : { first: row.batch, last: row.last_batch },
});

/** The condition, and its values, for rows that share a part with the unit. */
export function overlapping(unit: Unit): [string, ...SqlValue[]] {
  const [first, last] = batchRange(unit);
  return ['job = ? and date = ? and batch <= ? and last_batch >= ?', unit.job, unit.date, last, first];
}

/** No commit that this ledger knows of for the entry's date has a higher token. */
export const lastPublishingToken = ({ publishingToken = 0, published, status, token }: DateEntry): number =>
  Math.max(publishingToken, status === 'running' ? token : 0, ...Object.values(published).map((it) => it.token));

/** How the date first succeeded after its period was over, if it ever has. */
export function doneBy({ doneBefore, status, jobHash }: DateEntry): DateEntry['doneBefore'] {
  if (doneBefore || (status !== 'succeeded' && status !== 'stale')) return doneBefore;
  return jobHash === MARKED ? 'mark' : 'run';
}

export const givenFor = (entry: DateEntry): Params => entry.receipt?.given ?? {};

export async function selectEntries(sql: Sql, where: string, ...values: SqlValue[]): Promise<DateEntry[]> {
  const rows = await sql.all<EntryRow>(`select * from daybook_dates where ${where} order by date, batch`, ...values);
  return rows.map((row) => ({
    ...JSON.parse(row.body),
    ...unitOf(row),
    status: row.status,
    error: row.error,
    jobHash: row.job_hash,
  }));
}

export async function saveEntry(sql: Sql, entry: DateEntry): Promise<void> {
  const { job: _, date: __, batches: ___, status, error, jobHash, ...body } = entry;
  const key = targetsKey(entry.targets);
  await writeDocument(sql, 'targets', key, entry.targets);
  await replace(sql, 'daybook_dates', {
    ...unitColumns(entry),
    targets: key,
    status,
    job_hash: jobHash,
    landed_at: entry.landing?.at ?? null,
    error,
    body: JSON.stringify(body),
  });
}

export async function deleteEntry(sql: Sql, entry: DateEntry): Promise<void> {
  const values = [entry.job, entry.date, batchRange(entry)[0], targetsKey(entry.targets)];
  for (const table of ['daybook_dates', 'daybook_reads']) {
    await sql.run(`delete from ${table} where job = ? and date = ? and batch = ? and targets = ?`, ...values);
  }
}

/** How well an entry's targets stand for the wanted ones. `any` is a date that was only marked. */
export const FIT = { none: 0, any: 1, superset: 2, exact: 3 } as const;

export function fitOf(recorded: string[] | null, wanted: string[]): number {
  if (recorded === null) return FIT.any;
  if (!wanted.every((target) => recorded.includes(target))) return FIT.none;
  return recorded.length === wanted.length ? FIT.exact : FIT.superset;
}

/** For each date and part, the entry that speaks for these targets. Of two that fit as well, the one still owed. */
export function bestEntries(entries: DateEntry[], targets: string[]): DateEntry[] {
  const best = new Map<string, DateEntry>();
  for (const entry of entries) {
    const place = `${entry.date} ${entry.batches?.first}`;
    const rival = best.get(place);
    const lead = fitOf(entry.targets, targets) - (rival ? fitOf(rival.targets, targets) : FIT.none);
    if (lead > 0 || (lead === 0 && rival && !isDone(entry.status))) best.set(place, entry);
  }
  return [...best.values()];
}

// A run whose `--param` values change the job's targets is a variant of the job, with dead letters and pins of its own.

/** An entry of ledger format 1 names no variant. One that was given params is told apart by its targets. */
export function variantOf(entry: DateEntry): string {
  return entry.variant ?? (Object.keys(givenFor(entry)).length > 0 ? targetsKey(entry.targets) : USUAL_VARIANT);
}

/** Whether an entry is an earlier run of this variant. Equal params count, since an edit may change their variant. */
export const isRunOf = (entry: DateEntry, { variant, given }: { variant: string; given: Params }): boolean =>
  variantOf(entry) === variant || digest(givenFor(entry)) === digest(given);

/** The entry that a new run of a date follows: that of its targets or, if they were edited, its newest with input. */
export function previousEntry(entries: DateEntry[], job: Job): DateEntry | undefined {
  const own = entries.filter((entry) => entry.landing && isRunOf(entry, job)).sort((a, b) => b.token - a.token);
  return bestEntries(entries, targetsOf(job))[0] ?? own[0];
}

/** The entry that stands for a date which several variants have run: a failed one first, then the usual one. */
export function leadingEntry(entries: DateEntry[]): DateEntry | undefined {
  const rank = (entry: DateEntry) => Number(entry.status === 'failed') * 2 + Number(variantOf(entry) === USUAL_VARIANT);
  return newestByVariant(entries).sort((a, b) => rank(b) - rank(a) || b.token - a.token)[0];
}

export function newestByVariant(entries: DateEntry[]): DateEntry[] {
  const oldestFirst = entries.toSorted((a, b) => a.token - b.token);
  return [...new Map(oldestFirst.map((entry) => [variantOf(entry), entry])).values()];
}

/**
 * A record has one dead letter, whichever variants read it, so that its fix applies to them all. The letter's `open_for`
 * lists the variants in which it is still dead, as a run of these tags: `[][3f9a61c2]` is the usual one and another.
 */
export const variantTag = (variant: string): string => `[${variant}]`;
