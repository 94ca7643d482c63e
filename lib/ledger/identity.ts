import { isDeepStrictEqual } from 'node:util';
import Database from 'better-sqlite3';
import { digest } from '../core/digest';
import type { LedgerDatabase, Sql } from './database';
import { readDocument, writeDocument } from './documents';
import { isSameEntry, isSamePath, type Location, locationOf } from './location';

/** Whether a copy has taken over at the old path, as after `mv shop old; cp -r old shop`. */
function isReplaced(id: string, old: Location, here: Location): boolean {
  try {
    if (old.host !== here.host || isSameEntry(locationOf(old.path), here)) return false;
    const other = new Database(old.path, { readonly: true, timeout: 1000 });
    try {
      return other.prepare('select id from daybook_ledger').pluck().get() === id;
    } finally {
      other.close();
    }
  } catch {
    return false;
  }
}

async function identify(sql: Sql, here: Location) {
  const [row] = await sql.all<{ id: string }>('select id from daybook_ledger');
  const stored = row?.id ?? '';
  const locations = (await readDocument(sql, 'ledger', 'locations')) ?? {};
  const known = Object.entries(locations);
  const [ownId] =
    known.find(([id, old]) => isSameEntry(old, here) && !isReplaced(id, old, here)) ??
    known.find(([, old]) => isSamePath(old, here)) ??
    [];
  const id = known.length === 0 ? stored : (ownId ?? digest([stored, here], 8));
  return { id, locations, isCopy: id !== stored, isRecorded: id === stored && isDeepStrictEqual(locations[id], here) };
}

/**
 * The id of the SQLite ledger at `path`. A copy gets one of its own, so that it shares no queue, workflow or schedule
 * with the original. Reading a copy leaves it unchanged, for it may be a backup.
 */
export async function settleId(database: LedgerDatabase, path: string, toRead: boolean): Promise<string> {
  const here = locationOf(path);
  const found = await identify(database, here);
  if (found.isRecorded || (toRead && found.isCopy)) return found.id;
  const recording = database.transaction(async (sql) => {
    const { id, locations } = await identify(sql, here);
    await sql.run('update daybook_ledger set id = ?', id);
    await writeDocument(sql, 'ledger', 'locations', { ...locations, [id]: here });
    return id;
  });
  // A reader must also work on a full or read-only disk.
  return toRead ? recording.catch(() => found.id) : recording;
}
