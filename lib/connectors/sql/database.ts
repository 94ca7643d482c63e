import type { Column } from '../../core/columns';
import type { Day } from '../../core/day';
import type { LandedFile } from '../../engine/read/request';
import type { Workspace } from '../connector';
import type { Refuse, StagedRows } from './staged-rows';
import type { TableColumn, TableName } from './table';

/** The temporary table that holds a write's rows. It goes with its connection, so a crash leaves nothing behind. */
export const STAGE = '_daybook_stage';
/** The same for the keys that a write deletes. */
export const REMOVALS = '_daybook_removals';
/** A staged row's position in the result. */
export const ROW = '_daybook_row';
/** What a merge does with a staged row: an `ACTIONS` value of change.ts, or null to insert it. */
export const MERGE_ACTION = '_daybook_fate';
export interface UniqueKey {
  columns: string[];
  isPrimary: boolean;
}

/** Groups a catalog's rows, each `[index, column, isPrimary]` with `isPrimary` as "1" or "0", into unique keys. */
export function uniqueKeysIn(rows: (string | null)[][]): UniqueKey[] {
  const keys = new Map<unknown, UniqueKey>();
  for (const [index, column, isPrimary] of rows)
    keys.set(index, { columns: [...(keys.get(index)?.columns ?? []), column ?? ''], isPrimary: isPrimary === '1' });
  return [...keys.values()];
}

/** A query whose rows are to land under `name`. */
export interface Read {
  name: string;
  sql: string;
  /** For a source's own query: what its `$name`s are bound to. */
  day?: Day;
  /** For a query of one whole table: its columns. */
  columns?: TableColumn[];
}

/** An `update` of a table, given with its alias, from the rows of `other` that match. */
export interface Update {
  table: [string, string];
  other: string;
  set: [string, string][];
  where: string;
}

/** One connection to a SQL server: all that the shared source and destination need from its dialect. */
export interface Database {
  /** The operator that is true when text does not match a regular expression. */
  readonly notMatching: string;
  quote(name: string): string;
  literal(text: string): string;
  /** Gives the number of rows changed. */
  run(sql: string): Promise<number>;
  /** Runs and commits a user's statement, with the day's `$name`s bound. */
  execute(sql: string, day: Day): Promise<void>;
  /** A small result, with every value as text. */
  rows(sql: string): Promise<(string | null)[][]>;
  /** Rolls back whatever was not committed. */
  close(): Promise<void>;

  /** Undefined when there is no such table. */
  describe(table: TableName): Promise<TableColumn[] | undefined>;
  /** The unique indexes, except partial ones. A part that is an expression has the name "". */
  uniqueKeys(table: TableName): Promise<UniqueKey[]>;
  land(workspace: Workspace, read: Read): Promise<LandedFile[]>;

  /** The column that would be created for a result's column. `key` is the table's key, if it is to have one. */
  columnFor(column: Column, key: Column[]): TableColumn;
  /** Creates the staging table and fills it with the rows whose values the columns' types accept. */
  stage(table: TableName, rows: StagedRows, refuse: Refuse): Promise<void>;
  /** For a server whose joins are slow without an index. */
  indexStage?(key: TableColumn[]): Promise<void>;

  /** Blocks the table's other writers until `commit` or `close`, or until this client stalls. */
  lock(table: TableName): Promise<void>;
  /** Creates a table unless it is there, even if others are doing the same. */
  ensure(table: TableName, columns: string): Promise<void>;
  /** Creates a table that appears as `table` at the commit, and gives the name under which to fill it until then. */
  create(table: TableName, columns: TableColumn[], key: string[], replaces: boolean): Promise<TableName>;
  addColumns(table: TableName, columns: TableColumn[]): Promise<void>;
  /** Gives columns a type that holds all their values. */
  widenColumns(table: TableName, columns: TableColumn[]): Promise<void>;
  /** Starts the transaction, for a server where it cannot span the creating or altering of a table. */
  begin?(): Promise<void>;
  updateFrom(update: Update): string;
  /** Runs a statement over the `count` staged rows. A row that the server rejects is skipped and passed to `refuse`. */
  runSkippingBadRows(statement: (rowCondition: string) => string, count: number, refuse: Refuse): Promise<void>;
  commit(): Promise<void>;
}

export type Connect = (signal?: AbortSignal) => Promise<Database>;
