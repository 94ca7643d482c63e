import { millisecondsOf } from '../../../core/schema/values';
import type { Update } from '../format/updates';
import type { Table } from '../table';
import type { Retention } from './retention';

// An orphan is a file that a killed writer stored and never committed. No clock tells it from a file that a live
// writer is about to commit, so the commit does: files are listed before it, and deleted after it if nothing uses them.
// A writer whose files may have been listed loses its race, sees that this property has changed, and stores them again.
const PROPERTY = 'daybook.orphans-removed-at';

/** Rivals must upload again after each removal, so it is rare. */
const INTERVAL_MS = 3_600_000;

export const lastOrphanRemoval = (table: Table): number => Number(table.metadata.properties[PROPERTY] ?? 0);

/** The paths of all that Daybook has stored for this table, and the update that lets a commit delete the unused ones. */
export async function orphanSearch(table: Table, { keep_snapshots_for }: Retention) {
  const interval = Math.min(INTERVAL_MS, keep_snapshots_for ? millisecondsOf(keep_snapshots_for) : INTERVAL_MS);
  const now = Date.now();
  if (now - lastOrphanRemoval(table) <= interval) return { stored: [], updates: [] };
  const isOwn = (name: string) => name.split(/[.-]/).includes(table.home.fileTag);
  const inside = async (folder: string) =>
    (await table.files.list(folder)).filter(isOwn).map((name) => `${folder}/${name}`);
  const stored = await Promise.all(['data', 'metadata'].map((name) => inside(table.pathOf(table.locationOf(name)))));
  const update: Update = { action: 'set-properties', updates: { [PROPERTY]: String(now) } };
  return { stored: stored.flat(), updates: [update] };
}
