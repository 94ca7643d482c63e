import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { UsageError } from '../core/errors';
import { settleId } from './identity';
import { Ledger } from './ledger';
import { openSqlite } from './sqlite';

/** Opens the ledger that `state` names. A reader finds an empty one where no file exists, and leaves none. */
export async function openLedger(state: string, projectDir: string, { toRead = false } = {}): Promise<Ledger> {
  const scheme = /^([a-z+]{2,}):\/\//i.exec(state)?.[1];
  if (scheme === 'mysql' || scheme === 'mariadb')
    return Ledger.open(await (await import('./mysql.js')).openMysql(state, projectDir));
  if (scheme)
    throw new UsageError(`state: a ledger cannot be kept in ${scheme}://. Name a SQLite file, or a mysql:// URL.`);
  const path = resolve(projectDir, state);
  if (toRead && !existsSync(path)) return Ledger.open(await openSqlite(':memory:'));
  const database = await openSqlite(path);
  return Ledger.open(database, () => settleId(database, realpathSync(path), toRead));
}
