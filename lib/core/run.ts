import type { PartRange } from './modes';

// What workflows are given and give back. All of it enters workflow history, so it names things and holds no rows.

/** A piece of work: a whole date, or with `batches` some of its parts. */
export interface Unit {
  job: string;
  date: string;
  batches?: PartRange | undefined;
}

/** A job's keys of the same names. Where it gives none, the step's defaults hold. */
export interface Limits {
  retries?: number | undefined;
  timeout?: string | undefined;
}

export const limitsOf = ({ retries, timeout }: Limits): Limits => ({ retries, timeout });

/** What is asked of a daily, catchup or backfill workflow. */
export interface RunRequest extends Limits {
  job: string;
  /** The id of the job's snapshot in the ledger. Without one, the job is read from the worker's project. */
  snapshot?: string;
  /** Orders this run among others. A run that takes over from an interrupted one keeps its number. */
  run?: number;
  concurrency?: number | undefined;
  noAfter?: boolean | undefined;
}

/**
 * `at` is the instant that yesterday is counted from. `changedOnly` is for ticks: it leaves out a date that has been
 * tried since `at`, or whose job and input are as they were when it last ran. `landed` reads the input that each
 * date kept, and a source only where there is none.
 */
export type DateSelection =
  | { kind: 'daily'; date?: string | undefined; at?: number | undefined; changedOnly?: boolean | undefined }
  | { kind: 'catchup'; stale?: boolean | undefined; at?: number | undefined; changedOnly?: boolean | undefined }
  | { kind: 'backfill'; from: string; to: string; missing?: boolean | undefined; landed?: boolean | undefined };

/** What the dates of one plan have in common. */
export interface RunSettings extends Limits {
  job: string;
  snapshot: string;
  run: number;
  /** `landed` reads the input that the date kept, as replay does. */
  input: 'fresh' | 'landed';
  /** Leave the date alone if it is done by the time its turn comes. */
  ifOwed?: boolean;
  /** Skip the `after` steps, here and in the jobs that are run or rebuilt for this one. */
  noAfter?: boolean | undefined;
  batches?: PartRange | undefined;
}

export interface DateTask extends RunSettings, Unit {}

export interface Plan {
  terms: RunSettings;
  /** Oldest first. */
  dates: string[];
  concurrency: number;
  /** The dates go one by one and stop at the first failure. */
  sequential: boolean;
  /** The oldest date goes alone, and so do the next ones while a source has no pins. */
  unpinned: boolean;
  /** The project has somewhere to send alerts. */
  sendsAlerts?: boolean;
  /** The job, or one that it depends on, has `after` steps to run. */
  mayRunAfter?: boolean;
  /** While its dates prove short, each runs inline: as one activity of the run, with no workflow of its own. */
  mayInline?: boolean;
}

/** An inline attempt that had begun to publish, and the step at which the date's own workflow takes it up. */
export interface Publishing {
  token: number;
  next: 'write' | 'record';
}

/** A plan that follows from a request or from another plan skips `after` if that does. */
export const inheritingNoAfter = (plan: Plan, from: { noAfter?: boolean | undefined } | undefined): Plan =>
  from?.noAfter ? { ...plan, terms: { ...plan.terms, noAfter: true } } : plan;

export interface DateOutcome {
  unpinned: boolean;
  /** When it was recorded, the date had `after` steps to run. */
  owesAfter?: boolean;
}

export interface RunResult {
  job: string;
  /** All the dates of the run, oldest first. */
  dates: string[];
  failed: string[];
  /** Dates of a sequential job that did not start, since one before them failed. */
  blocked: string[];
  /** The first few failed dates, each with why. */
  reasons?: string[];
  /** What went wrong after the dates were done. */
  error?: string;
}

export interface Progress {
  total: number;
  /** Finished dates, failed ones included. */
  done: number;
  failed: number;
  running: string[];
  paused: boolean;
}

export interface ReplayRequest {
  /** Dead letters whose dates are rebuilt. With no ids and no fixes, all the open ones. */
  ids?: string[];
  fixes?: { id: string; raw: string }[];
  noAfter?: boolean;
}

export interface RetryRequest {
  date: string;
}

/** `missing` is input that was not there; `job` is a mistake in the job or its data; `internal` is a bug in Daybook. */
export type FailureKind = 'job' | 'missing' | 'transient' | 'internal';

/** The `type` of a failure, as the Web UI shows it. */
export const FAILURE_TYPES = {
  job: 'JobError',
  missing: 'MissingInput',
  transient: 'TransientError',
  internal: 'InternalError',
  fenced: 'TakenOver',
  run: 'RunFailed',
} as const;

/** What became of the letters that a replay chose. One that was discarded or resolved is in neither count. */
export interface LetterCounts {
  replayed: number;
  still_open: number;
}

export interface ListedLetter {
  id: string;
  date: string;
  /** The file and line, or else the source or output. */
  where: string;
  reason: string;
}

export interface ReplayResult {
  /** Nothing failed, was refused or is still open. This and `summary` are absent while a request is under way. */
  ok?: boolean;
  summary?: string;
  letters?: LetterCounts;
  /** The first of the chosen letters that are still open. */
  still_open?: ListedLetter[];
  /** Each run of dates that it rebuilt, in order. */
  runs: RunResult[];
  /** Requests that were refused, and dates that could not be rebuilt. */
  problems: string[];
}
