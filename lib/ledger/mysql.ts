import { type ConnectionOptions, createPool, type PoolConnection, type ResultSetHeader } from 'mysql2/promise';
import { mysql } from '../connectors/mysql';
import { explain } from '../connectors/mysql/errors';
import { withOptions } from '../connectors/mysql/options';
import { codeOf, DaybookError, UsageError } from '../core/errors';
import type { LedgerDatabase, Sql, SqlValue } from './database';

/** A frozen worker may hold the ledger's lock. The server drops a connection that is silent this long, and the lock with it. */
const SILENCE_SECONDS = 10;
const MOST_TRIES = 4;

const SESSION = `set session sql_mode = 'STRICT_ALL_TABLES', default_storage_engine = InnoDB,
  group_concat_max_len = ${2 ** 30}, wait_timeout = ${SILENCE_SECONDS}`;

/** MySQL commits each change to a table at once, so a migration that was cut short finds some of its work done. */
const ALREADY_DONE = ['ER_TABLE_EXISTS_ERROR', 'ER_DUP_KEYNAME', 'ER_DUP_FIELDNAME'];

function sqlOn(connection: PoolConnection, ignored: string[] = []): Sql {
  async function query(statement: string, values: SqlValue[]): Promise<unknown> {
    try {
      return (await connection.query(statement, values))[0];
    } catch (error) {
      if (ignored.includes(codeOf(error))) return {};
      throw Object.assign(explain(error), { code: codeOf(error) });
    }
  }
  return {
    all: async <Row>(statement: string, ...values: SqlValue[]) => (await query(statement, values)) as Row[],
    run: async (statement, ...values) => ((await query(statement, values)) as ResultSetHeader).affectedRows,
  };
}

export async function openMysql(url: string, projectDir: string): Promise<LedgerDatabase> {
  return withOptions(mysql.settings.parse({ type: 'mysql', url }), projectDir, openPool);
}

async function openPool(options: ConnectionOptions): Promise<LedgerDatabase> {
  const pool = createPool({
    ...options,
    charset: 'utf8mb4',
    decimalNumbers: true,
    connectionLimit: 8,
    flags: ['-LOCAL_FILES'],
  });
  const prepared = new WeakSet<object>();

  /** A connection that answers. One that lay idle may have been dropped a moment ago. */
  async function connect(): Promise<PoolConnection> {
    for (let tries = 1; ; tries++) {
      const connection = await pool.getConnection().catch((error) => Promise.reject(explain(error)));
      try {
        if (prepared.has(connection.connection)) return await connection.ping().then(() => connection);
        await connection.query(SESSION);
        await connection.query('set session transaction isolation level read committed');
        prepared.add(connection.connection);
        return connection;
      } catch (error) {
        connection.destroy();
        if (tries === MOST_TRIES) throw explain(error);
      }
    }
  }

  /** Ending the connection after a failure undoes whatever it left open. A deadlock undid it already, and is tried again. */
  async function connected<T>(work: (connection: PoolConnection) => Promise<T>): Promise<T> {
    for (let tries = 1; ; tries++) {
      const connection = await connect();
      try {
        const result = await work(connection);
        connection.release();
        return result;
      } catch (error) {
        connection.destroy();
        if (codeOf(error) !== 'ER_LOCK_DEADLOCK' || tries === MOST_TRIES) throw error;
      }
    }
  }

  try {
    (await connect()).release();
  } catch (error) {
    await pool.end();
    throw error instanceof DaybookError
      ? new UsageError(`the ledger ("state") cannot be opened. ${error.message}`)
      : error;
  }

  const key = (length: number) => `varchar(${length}) character set utf8mb4 collate utf8mb4_bin`;
  return {
    dialect: {
      key,
      lengthen: (table, column, length) => [`alter table ${table} modify ${column} ${key(length)} not null`],
      text: 'longtext character set utf8mb4 collate utf8mb4_bin',
      rowKey: 'row_key bigint not null auto_increment primary key',
      orUpdate: (_key, columns) =>
        `on duplicate key update ${columns.map((name) => `${name} = values(${name})`).join(', ')}`,
    },
    isShared: true,
    all: (statement, ...values) => connected((connection) => sqlOn(connection).all(statement, ...values)),
    run: (statement, ...values) => connected((connection) => sqlOn(connection).run(statement, ...values)),
    transaction: (work) =>
      connected(async (connection) => {
        const sql = sqlOn(connection);
        await sql.run('start transaction');
        await sql.all('select token from daybook_ledger for update');
        const result = await work(sql);
        await sql.run('commit');
        return result;
      }),
    migration: (work) =>
      connected(async (connection) => {
        const sql = sqlOn(connection, ALREADY_DONE);
        const lock = "left(concat('daybook ', database()), 64)";
        await sql.all(`select get_lock(${lock}, 3600)`);
        await sql.run('set autocommit = 0');
        await work(sql);
        await sql.run('set autocommit = 1');
        await sql.all(`select release_lock(${lock})`);
      }),
    close: () => pool.end(),
  };
}
