import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  type DuckDBConnection,
  DuckDBDateValue,
  DuckDBInstance,
  type DuckDBPreparedStatement,
  DuckDBTimestampTZValue,
  type DuckDBValue,
  type JS,
} from '@duckdb/node-api';
import type { Column } from '../core/columns';
import type { Day } from '../core/day';
import { JobError, TransientError } from '../core/errors';
import { calendarDay } from '../core/hours';
import { periodOf } from '../core/period';
import { suggest } from '../core/words';
import { quoteText } from './sql';

/** Values for the `$name`s of a statement. Those that it does not name are ignored. */
export type Values = Record<string, DuckDBValue>;

const END = '_daybook_end';

let shared: Promise<DuckDBInstance> | undefined;

/** One database per process, so that all its activities share one memory limit and spill beyond it. */
function database(): Promise<DuckDBInstance> {
  shared ??= DuckDBInstance.create(':memory:', {
    memory_limit: process.env.DAYBOOK_MEMORY ?? '1GB',
    temp_directory: join(tmpdir(), `daybook-spill-${process.pid}`),
    autoinstall_known_extensions: 'false',
    // Every file is local, and DuckDB would keep an entry for each that it has ever read.
    enable_external_file_cache: 'false',
  });
  return shared;
}

/** `$date`, `$start`, `$end` and the params. */
export function dayValues(day: Day): Values {
  const { start, end } = periodOf(day).bounds(day.date);
  const instant = (at: Date) => new DuckDBTimestampTZValue(BigInt(at.getTime()) * 1000n);
  const exact = Object.entries(day.params).map(([name, value]) => [
    name,
    Number.isSafeInteger(value) && Math.abs(value as number) >= 2 ** 31 ? BigInt(value as number) : value,
  ]);
  return {
    ...Object.fromEntries(exact),
    date: new DuckDBDateValue(Date.parse(calendarDay(day.date)) / 86_400_000),
    start: instant(start),
    end: instant(end),
  };
}

/** A connection to DuckDB. The database is shared, so whatever a session creates must be `temp`. */
export class Session {
  private constructor(
    readonly connection: DuckDBConnection,
    readonly signal: AbortSignal | undefined,
  ) {}

  /** Runs `work` in a session whose queries stop when `signal` aborts. */
  static async use<T>(
    { timezone, signal }: { timezone: string; signal?: AbortSignal | undefined },
    work: (session: Session) => Promise<T>,
  ): Promise<T> {
    const connection = await (await database()).connect();
    const interrupt = () => connection.interrupt();
    signal?.addEventListener('abort', interrupt);
    try {
      await connection.run(`set session TimeZone = ${quoteText(timezone)}`);
      return await work(new Session(connection, signal));
    } finally {
      signal?.removeEventListener('abort', interrupt);
      connection.closeSync();
    }
  }

  /** Runs a statement and gives the number of rows that it wrote. Without `values` it may be several. */
  async run(sql: string, values?: Values): Promise<number> {
    this.signal?.throwIfAborted();
    const result = values ? await this.prepared(sql, values, (it) => it.run()) : await this.connection.run(sql);
    return result.rowsChanged;
  }

  /** A small result, whole. 64-bit integers arrive as `bigint`. */
  async rows<Row = Record<string, JS>>(sql: string, values?: Values): Promise<Row[]> {
    this.signal?.throwIfAborted();
    const reader = values
      ? await this.prepared(sql, values, (it) => it.runAndReadAll())
      : await this.connection.runAndReadAll(sql);
    return reader.getRowObjectsJS() as Row[];
  }

  /** The first value of the first row, as a number. */
  async number(sql: string, values?: Values): Promise<number> {
    const [row] = await this.rows(sql, values);
    return Number(Object.values(row ?? {})[0] ?? 0);
  }

  async describe(query: string, values?: Values): Promise<Column[]> {
    const rows = await this.rows<{ column_name: string; column_type: string }>(`describe ${query}`, values);
    return rows.map((row) => ({ name: row.column_name, type: row.column_type }));
  }

  /** A result of any size, a few thousand rows at a time. Nothing else may run on the session until it ends. */
  async *chunks(sql: string): AsyncGenerator<DuckDBValue[][]> {
    // The driver ends a stream that fails midway as if it were complete, so a last row says that it was.
    const result = await this.connection.stream(
      `select *, false as ${END} from (${sql}\n) union all by name select true as ${END}`,
    );
    for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) {
      this.signal?.throwIfAborted();
      const rows = chunk.getRows();
      const isLast = rows.at(-1)?.at(-1) === true;
      if (isLast) rows.pop();
      for (const row of rows) row.pop();
      if (rows.length > 0) yield rows;
      if (isLast) return;
    }
    // Running it again without streaming brings out the error.
    await this.run(`select count(columns(*)) from (${sql}\n)`);
    throw new TransientError('DuckDB stopped before the end of a result');
  }

  /** Prepares a statement, binds the values that it names, and hands it to `use`. */
  async prepared<T>(sql: string, values: Values, use: (statement: DuckDBPreparedStatement) => Promise<T>): Promise<T> {
    const statement = await this.connection.prepare(sql);
    try {
      const named: Values = {};
      for (let index = 1; index <= statement.parameterCount; index++) {
        const name = statement.parameterName(index);
        const value = values[name];
        if (value === undefined) throw new JobError(`unknown param $${name}. ${suggest(name, Object.keys(values))}`);
        named[name] = value;
      }
      statement.bind(named);
      return await use(statement);
    } finally {
      statement.destroySync();
    }
  }
}
