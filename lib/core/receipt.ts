import { JobError } from './errors';
import type { Severity } from './schema/alerts';

export interface SourceReceipt {
  read: number;
  accepted: number;
  dead: number;
  discarded: number;
  /** Parts of accepted records that the transform rejected. */
  rejected?: number;
  /** Messages with the key of an earlier one. They count as discarded too. */
  duplicates?: number;
  /** What was detected in each file (format, encoding, delimiter, skipped lines…), for the first 20 files. */
  detected?: ({ file: string } & Record<string, unknown>)[];
  /** Columns that the job did not know, and known ones that the input lacked. */
  /** Each of `widened` is a column with its new type, such as "price to decimal(12,4)". */
  drift?: { added: string[]; missing: string[]; widened?: string[] };
  /** Columns that have never held a value. They are null in SQL and left out of outputs. */
  untyped?: string[];
}

export interface OutputReceipt {
  target: string;
  produced: number;
  written: number;
  superseded: number;
  dead: number;
  discarded: number;
  /** With `delete` or in a history: how many keys the date removed. They are no part of the balance. */
  deleted?: number;
  /** How many of the superseded rows met `delete.when`. */
  removal_rows?: number;
  /** Dates that became stale, because their rows are removed no longer. */
  outdated_dates?: string[];
  /** Other dates that gained or lost versions in a history. */
  revised_dates?: string[];
  /** Columns that were left out, since they have no type yet. */
  omitted?: string[];
  /** The number of dated rows in a merged target after this commit, and the commit's number there. */
  tally?: {
    version: number;
    rows: number;
    /** The target was found to have lost rows, which may be those of any commit with a token up to this one. */
    lost_up_to?: number;
  };
}

/** A date of another job that was read, with the token under which it had been published (0 if it had not). */
export interface UpstreamRead {
  job: string;
  date: string;
  target: string;
  token: number;
}

export interface ColumnProfile {
  nulls: number;
  distinct: number;
  /** For a large result: the number of rows that `distinct` was counted in. */
  distinct_in_first?: number;
  min: string | number | boolean | null;
  max: string | number | boolean | null;
}

export type Params = Record<string, string | number | boolean | null>;

/** Something that a person should know, as a receipt holds it. */
export interface Notice {
  type: string;
  severity: Severity;
  message: string;
  /** How many rows or dates it is about. */
  count?: number;
  sample?: string[];
}

export interface Receipt {
  params: Params;
  /** The params that were given for this run. Replay gives them again. */
  given: Params;
  sources: Record<string, SourceReceipt>;
  /** A stream's other sources, as the batch saw them. They are read seldom, and are not part of its counts. */
  lookups?: Record<string, SourceReceipt>;
  outputs: Record<string, OutputReceipt>;
  upstream: UpstreamRead[];
  /** A version of each source's input, where one can be had without reading it. */
  inputs: Record<string, string>;
  /** The workflow that ran it, for a link to the Web UI. */
  workflow_id?: string;
  started_at: string;
  finished_at?: string;
  /** The job's own named counters. */
  counters?: Record<string, number>;
  /** Nulls, distinct values and range, by output and column. */
  profile?: Record<string, Record<string, ColumnProfile>>;
  /** Records read, over the time from start to finish. */
  rows_per_second?: number;
  /** What deserves a look, though it did not fail the date. */
  warnings?: string[];
  /** What this attempt found that deserves an alert, whether or not it had been sent before. */
  alerts?: Notice[];
}

export function addWarnings(receipt: Pick<Receipt, 'warnings'>, warnings: string[] = []): void {
  if (warnings.length > 0) receipt.warnings = [...new Set([...(receipt.warnings ?? []), ...warnings])];
}

function checkSum(what: string, total: number, parts: Record<string, number>): void {
  if (total === Object.values(parts).reduce((sum, part) => sum + part, 0)) return;
  throw new JobError(
    `the receipt of ${what} does not balance: ${total} in, ${JSON.stringify(parts)} out. This is a fault in Daybook; please report it.`,
  );
}

export function checkSourceBalance(name: string, { read, accepted, dead, discarded }: SourceReceipt): void {
  checkSum(`source "${name}"`, read, { accepted, dead, discarded });
}

export function checkOutputBalance(name: string, receipt: OutputReceipt): void {
  const { produced, written, superseded, dead, discarded } = receipt;
  checkSum(`output "${name}"`, produced, { written, superseded, dead, discarded });
}

/** A count, or a share such as "5%". */
export type MaxDead = number | string;

export function isTooManyDead(dead: number, total: number, limit: MaxDead | undefined): boolean {
  if (dead === 0) return false;
  if (limit === undefined) return dead === total || (dead > 10 && dead * 20 > total);
  return typeof limit === 'number' ? dead > limit : dead * 100 > Number.parseFloat(limit) * total;
}
