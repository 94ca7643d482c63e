import type { z } from 'zod';
import type { Column } from '../core/columns';
import type { Day } from '../core/day';
import type { Change, PartRange, TargetState } from '../core/modes';
import type { OutputReceipt } from '../core/receipt';
import type { Output } from '../core/schema/output';
import type { Source } from '../core/schema/source';
import type { LandedFile } from '../engine/read/request';
import type { Session } from '../engine/session';
import type { ObjectStore } from '../storage/object-store';
import type { TrackerStore } from './tracker/store';

/** A kind of outside system. Its module is loaded by every command, so `open` imports the driver lazily. */
export interface Connector<Schema extends z.ZodObject = z.ZodObject> {
  /** A strict object whose `type` is a literal. Each key has a description, from which the reference is made. */
  settings: Schema;
  /** Keys of its own that it adds to a source and to an output, each optional and with a description. */
  sourceKeys?: z.ZodRawShape;
  outputKeys?: z.ZodRawShape;
  /**
   * The keys that name what a source reads and what an output writes there: shared ones such as `table`, or its own.
   * In its own, `{param}` is filled in, and in a source `{date}` too.
   */
  reads: string[];
  writes: string[];
  /** Its `Connection` has `tracker`. */
  holdsTrackers?: boolean;
  /** Its `Connection` has `execute`. */
  runsSql?: boolean;
  /** Its tables are Iceberg's: they keep snapshots, and gain a file with each write. */
  writesIceberg?: boolean;
  /** What a merge costs there, when a stream that merges deserves a warning. */
  mergeCost?: string;
  /** Each commit is slow or costs money, so a stream writes no more often than `every`. */
  writeQuota?: { every: string; reason: string; isEnforced(settings: z.output<Schema>): boolean };
  /** Makes no connection yet. Relative paths in the settings start from `projectDir`. */
  open(settings: z.output<Schema>, projectDir: string, openBucket: OpenBucket): Promise<Connection>;
}

/** The keys and the endpoint that an Iceberg catalog hands out for a table's files, under Iceberg's names for them. */
export type Vended = Record<string, string | undefined>;

/** Gives the files below a bucket's URL, through the project's connection for it. */
export type OpenBucket = (url: string, vended?: Vended) => Promise<ObjectStore>;

/** A connection of `daybook.yaml`. It holds no socket: each call opens and closes its own. */
export interface Connection {
  /** Tries the connection for `doctor`, and says what answered. */
  check(): Promise<string>;
  /** Turns a driver's error into a `TransientError`, or a `JobError` with the remedy. */
  explain(error: unknown): Error;
  /** Params and `${VAR}` are already filled in, dates too in a `path`, and a `query` is its text. */
  reader?(source: Source, redact: (text: string) => string): SourceReader;
  writer?(output: Output): OutputWriter;
  subscribe?(name: string): Promise<Subscription>;
  /** The files below a URL, for a type of connection that `BUCKET_SCHEMES` names. */
  store?(url: string, vended?: Vended): ObjectStore;
  /** Runs a user's statement for its effect, with the day's `$name`s bound, and commits it. */
  execute?(sql: string, day: Day, signal: AbortSignal): Promise<void>;
  /** A job's row in a table of trackers. */
  tracker?(table: string, id: string): TrackerStore;
}

/** A DuckDB session, whose `signal` says when to stop, and an empty local folder. */
export interface Workspace {
  session: Session;
  folder: string;
}

export interface SourceReader {
  /** Lands the date's input in the workspace's folder. No files means that the input is missing, which `missing` may put in words. */
  land(
    day: Day,
    workspace: Workspace,
  ): Promise<{ files: LandedFile[]; version?: string; warnings?: string[]; missing?: string }>;
  /** The input's current version, for finding stale dates. It gives `known` if nothing changed, and "" if the input is missing. */
  version?(day: Day, known?: string): Promise<string>;
}

/** A message as it arrived. The same message may arrive again, with another `ackId`. */
export interface Delivery {
  ackId: string;
  id: string;
  publishedAt: number;
  attributes: Record<string, string>;
  data: Buffer;
}

export interface Subscription {
  /** What in its settings at the broker will hold the stream back, if the account may read them. */
  warnings?(): Promise<string[]>;
  /** Waits for messages. It may give none, which does not mean that there are none. */
  pull(maxMessages: number): Promise<Delivery[]>;
  acknowledge(ackIds: string[]): Promise<void>;
  /** Hands back the messages that were not acknowledged. */
  close(): Promise<void>;
}

/** One result on its way to a destination. */
export interface Write {
  /** A local Parquet file. When there is a date it has `processing_date`, and with batches `_batch`. */
  file: string;
  columns: Column[];
  count: number;
  /** Null for a model, whose rows belong to no date. */
  date: string | null;
  batches?: PartRange | undefined;
  /** The fencing token, which rises with each attempt at the date. The commit stores it; a retry has the same one. */
  token: number;
  /** Lets a write that replaces every row change the columns in any way, as rebuilding a model does. */
  reshape?: boolean;
  /** For an upsert that Daybook worked out: the number that the commit stores, and a Parquet file of the keys to delete. */
  revision?: { id: number; removals: Pick<Write, 'file' | 'columns' | 'count'> };
  /** Called inside the commit, with other writers held off. It throws when the write is fenced or not allowed. */
  decide(targetState: TargetState): Promise<Change>;
  /** Reports a row, by its position in the file from 0, that the destination refused or would have altered. */
  refuse(row: number, reason: { message: string; column?: string }): void;
  /** Called with the final counts just before the commit. It throws when they do not balance or too many are dead. */
  approve(outcome: Outcome): void;
}

export interface Outcome extends Omit<OutputReceipt, 'target' | 'produced' | 'dead' | 'discarded' | 'omitted'> {
  /** For the upsert of a date: how many of the rows written had a key that the target lacked. */
  newKeys?: number;
  /** For a revision: the one that it followed, and how many dated rows that had left, if a loss of some would matter. */
  before?: { revision: number; rows: number | undefined };
}

export interface Staged {
  /**
   * Makes the change visible, all at once. An upsert gives a `tally`.
   * The upsert of a date fails if the target repeats one of its keys, or has dated rows that lack the key.
   */
  commit(): Promise<Outcome>;
  /** Always called last, whether or not there was a commit. */
  close(): Promise<void>;
}

export interface Audit {
  rowsByDate: Record<string, number>;
  /**
   * Dates whose data is not what was committed, where the destination can tell. The date is "" when it is unknown.
   * `needs` is there when publishing the date again would not mend it: a rebuild of the target, or a file's removal.
   */
  damaged: { date: string; reason: string; needs?: 'rebuild' | 'removal' }[];
}

export interface OutputWriter {
  /** Moves the rows near their target, where no reader sees them. */
  stage(write: Write, workspace: Workspace): Promise<Staged>;
  /**
   * A DuckDB query for the published rows (of `dates`, when given), good while the workspace lasts.
   * Undefined when nothing was ever published. `asOf`, a snapshot's id or a time, needs `history`.
   * With `batches`, it may leave out the rows of other batches.
   */
  read(workspace: Workspace, dates?: string[], asOf?: string, batches?: PartRange): Promise<string | undefined>;
  /** The target's revision (0 if none), and then a query for its rows, which has at least those `columns` that it has. */
  inventory?(workspace: Workspace, columns: string[]): Promise<{ revision: number; rows: string | undefined }>;
  /** The snapshots that can still be read, where the destination keeps any. */
  history?(): Promise<{ id: string; time: string; operation: string; rows: number }[]>;
  /**
   * The highest token under which Daybook committed each date here (of `dates` at least, when given).
   * With `isByPart`, each `partKey` has its own.
   */
  commits(workspace: Workspace, dates?: string[], isByPart?: boolean): Promise<Record<string, number>>;
  /** Counts what is really there. */
  audit(workspace: Workspace): Promise<Audit>;
}
