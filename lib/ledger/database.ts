export type SqlValue = string | number | null;

/** Statements in the SQL that SQLite and MySQL share, with `?` for values. Integers arrive as numbers. */
export interface Sql {
  all<Row>(statement: string, ...values: SqlValue[]): Promise<Row[]>;
  /** Gives the number of rows that it matched. */
  run(statement: string, ...values: SqlValue[]): Promise<number>;
}

/** Where the two differ. */
export interface Dialect {
  /** The type of short text that is indexed and compared byte by byte. */
  key(length: number): string;
  /** The statements, if any, that make a `key` column longer. */
  lengthen(table: string, column: string, length: number): string[];
  /** The type of text of any length. */
  text: string;
  /** A column that numbers the rows of a table with no key, where a server may insist on one. */
  rowKey?: string;
  /** The end of an insert that updates `columns` when the row with that `key` exists. */
  orUpdate(key: string, columns: string[]): string;
}

/** What a ledger is kept in. */
export interface LedgerDatabase extends Sql {
  dialect: Dialect;
  /** Whether other machines can reach it. */
  isShared: boolean;
  /** Runs `work` atomically, with no other transaction under way. */
  transaction<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  /** Like `transaction`, for changes to the tables, which may not exist yet. */
  migration(work: (sql: Sql) => Promise<void>): Promise<void>;
  /** Makes what has been committed outlast a power cut, where committing alone does not. */
  flush?(): Promise<void>;
  close(): Promise<void>;
}

/** The `?`s of a list of values. */
export const placeholders = (values: readonly unknown[]): string => values.map(() => '?').join(', ') || 'null';

type Row = Record<string, SqlValue>;

/** The part of an insert after its verb, with its columns named. All the rows have the first one's keys. */
function into(table: string, rows: Row[]): [string, ...SqlValue[]] {
  const columns = Object.keys(rows[0] ?? {});
  const list = rows.map(() => `(${placeholders(columns)})`).join(', ');
  const values = rows.flatMap((row) => columns.map((column) => row[column] ?? null));
  return [`into ${table} (${columns.join(', ')}) values ${list}`, ...values];
}

/** `onConflict` is what `Dialect.orUpdate` gives. */
export async function insert(sql: Sql, table: string, rows: Row[], onConflict = ''): Promise<void> {
  const [statement, ...values] = into(table, rows);
  await sql.run(`insert ${statement} ${onConflict}`, ...values);
}

/** Inserts a row, in place of any that has its primary key. */
export async function replace(sql: Sql, table: string, row: Row): Promise<void> {
  const [statement, ...values] = into(table, [row]);
  await sql.run(`replace ${statement}`, ...values);
}

export function inGroups<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, group) =>
    items.slice(group * size, (group + 1) * size),
  );
}

/**
 * The next of the rising numbers that order runs and fence writes. Call it inside a transaction.
 * They follow the clock, so that a restored or new ledger soon passes the tokens that destinations remember.
 */
export async function nextToken(sql: Sql, above = 0): Promise<number> {
  const [row] = await sql.all<{ token: number }>('select token from daybook_ledger');
  const token = Math.max((row?.token ?? 0) + 1, above + 1, Date.now());
  await sql.run('update daybook_ledger set token = ?', token);
  return token;
}
