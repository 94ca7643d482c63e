import type { Column } from '../../core/columns';
import type { Day } from '../../core/day';
import type { LandedFile } from '../../engine/read/request';
import type { Refusal } from '../../engine/refused';
import type { Workspace } from '../connector';
import type { Kind } from '../databases/columns';
import type { StagedRows } from './staged-rows';
import type { TableName } from './table-name';

/** The temporary table that holds a write's rows. It goes with its connection, so a crash leaves nothing behind. */
export const STAGE = '_daybook_stage';
/** A staged row's position in the result. */
export const ROW = '_daybook_row';
/** What a merge does with a staged row. Null means that it is new. */
export const FATE = '_daybook_fate';
/** How the comment of each column that Daybook creates begins. */
export const OWN_COMMENT = 'daybook';

/** A way for a server to change a value without an error. `when` is DuckDB SQL over the value's text. */
export interface Loss {
  when(text: string): string;
  message: string;
}

/** A column on the server. Its `type` is in the server's own words. */
export interface TableColumn extends Column {
  kind: Kind;
  /** The digits kept after the point of a number or of the seconds, when they are limited. */
  scale?: number | undefined;
  /** The most characters, when they are limited. */
  length?: number | undefined;
  comment: string;
  /** The type, with its collation, that the column has in the staging table. */
  stagedType: string;
  losses: Loss[];
}

export interface UniqueKey {
  columns: string[];
  isPrimary: boolean;
}

/** Unique keys, from a catalog's rows of an index's name, its column, and "1" for the primary key. */
export function uniqueKeysIn(rows: (string | null)[][]): UniqueKey[] {
  const keys = new Map<unknown, UniqueKey>();
  for (const [index, column, isPrimary] of rows)
    keys.set(index, { columns: [...(keys.get(index)?.columns ?? []), column ?? ''], isPrimary: isPrimary === '1' });
  return [...keys.values()];
}

export type Refuse = (row: number, refusal: Refusal) => void;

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
  /** A small result, with every value as text. */
  rows(sql: string): Promise<(string | null)[][]>;
  /** Rolls back whatever was not committed. */
  close(): Promise<void>;

  /** Undefined when there is no such table. */
  describe(table: TableName): Promise<TableColumn[] | undefined>;
  /** The unique indexes that hold for every row. A part that is an expression is named "". */
  uniqueKeys(table: TableName): Promise<UniqueKey[]>;
  land(workspace: Workspace, read: Read): Promise<LandedFile[]>;

  /** The column that would be created for a result's column. `key` is the table's key, if it is to have one. */
  columnFor(column: Column, key: Column[]): TableColumn;
  /** Creates the staging table and fills it with the rows whose values the columns' types accept. */
  stage(table: TableName, rows: StagedRows, refuse: Refuse): Promise<void>;
  /** For a server whose joins are slow without an index. */
  indexStage?(key: TableColumn[]): Promise<void>;

  /** Holds off the table's other writers until `commit` or `close`, or until this client stalls. */
  lock(table: TableName): Promise<void>;
  /** Creates a table unless it is there, even if others are doing the same. */
  ensure(table: TableName, columns: string): Promise<void>;
  /** Creates what becomes `table` at the commit, which `replaces` one that is there. Gives the name to fill it by. */
  create(table: TableName, columns: TableColumn[], key: string[], replaces: boolean): Promise<TableName>;
  addColumns(table: TableName, columns: TableColumn[]): Promise<void>;
  /** Starts the transaction, for a server where it cannot span the creating or altering of a table. */
  begin?(): Promise<void>;
  updateFrom(update: Update): string;
  /** Runs a statement over staged rows 0 to `count`, leaving out only those that the server refuses. */
  sift(statement: (rowCondition: string) => string, count: number, refuse: Refuse): Promise<void>;
  commit(): Promise<void>;
}

export type Connect = (signal?: AbortSignal) => Promise<Database>;
