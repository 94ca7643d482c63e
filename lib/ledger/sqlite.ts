import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import Database from 'better-sqlite3';
import { codeOf } from '../core/errors';
import { Queues } from '../core/queues';
import { flushToDisk, unlessMissing } from '../storage/disk';
import type { LedgerDatabase, Sql, SqlValue } from './database';

const PATIENCE_MS = 60_000;
const MOST_STATEMENTS = 500;

const LONGEST_TURN_MS = 100;

let yieldedAt = 0;

/** SQLite's own waiting, or a long series of its synchronous calls, would block the event loop and the heartbeats. */
async function whenFree<T>(operation: () => T): Promise<T> {
  if (performance.now() > yieldedAt + LONGEST_TURN_MS) {
    await setImmediate();
    yieldedAt = performance.now();
  }
  for (const end = Date.now() + PATIENCE_MS; ; await sleep(5 + Math.random() * 10)) {
    try {
      return operation();
    } catch (error) {
      if (!codeOf(error).startsWith('SQLITE_BUSY') || Date.now() > end) throw error;
    }
  }
}

export async function openSqlite(path: string): Promise<LedgerDatabase> {
  if (path !== ':memory:') mkdirSync(dirname(path), { recursive: true });
  const file = new Database(path, { timeout: 0 });
  await whenFree(() => file.exec('pragma journal_mode = wal; pragma synchronous = normal; pragma cache_size = -32000'));

  const statements = new Map<string, Database.Statement<SqlValue[]>>();
  function prepared(text: string) {
    if (statements.size > MOST_STATEMENTS) statements.clear();
    const statement = statements.get(text) ?? file.prepare<SqlValue[]>(text);
    statements.set(text, statement);
    return statement;
  }
  const direct: Sql = {
    all: <Row>(text: string, ...values: SqlValue[]) => whenFree(() => prepared(text).all(...values) as Row[]),
    run: (text, ...values) => whenFree(() => prepared(text).run(...values).changes),
  };

  // There is one connection, so a statement must not slip into another caller's open transaction.
  const queues = new Queues();
  const inTurn = <T>(operation: () => Promise<T>) => queues.run(path, operation);
  const transaction = <T>(work: (sql: Sql) => Promise<T>) =>
    inTurn(async () => {
      await direct.run('begin immediate');
      try {
        const result = await work(direct);
        await direct.run('commit');
        return result;
      } finally {
        if (file.inTransaction) file.exec('rollback');
      }
    });

  return {
    dialect: {
      key: () => 'text',
      lengthen: () => [],
      text: 'text',
      orUpdate: (key, columns) =>
        `on conflict (${key}) do update set ${columns.map((name) => `${name} = excluded.${name}`).join(', ')}`,
    },
    isShared: false,
    all: (text, ...values) => inTurn(() => direct.all(text, ...values)),
    run: (text, ...values) => inTurn(() => direct.run(text, ...values)),
    transaction,
    migration: transaction,
    // Only the log is opened: closing another handle of the database itself would drop this process's locks.
    flush: async () => void (await unlessMissing(flushToDisk(`${path}-wal`))),
    close: () => inTurn(async () => void file.close()),
  };
}
