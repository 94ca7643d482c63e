import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DateTime } from 'luxon';
import { UsageError } from '../../../core/errors';
import { Session } from '../../../engine/session';
import type { OutputWriter, Workspace } from '../../connector';
import { Content } from '../format/manifests';
import type { Snapshot } from '../format/metadata';
import type { Table } from '../table';
import { selectFiles } from './pruning';
import { scanWithPaths } from './scan';

const isoTime = (ms: number): string => new Date(ms).toISOString();

/** How many rows a snapshot has. Its manifests say, unless it has delete files. */
export async function countRows(workspace: Workspace, table: Table, snapshot: Snapshot | undefined): Promise<number> {
  const manifests = await table.manifestsOf(snapshot);
  if (manifests.every((it) => it.content === Content.data && typeof it.added_rows_count === 'bigint')) {
    return manifests.reduce((sum, it) => sum + Number(it.added_rows_count + it.existing_rows_count), 0);
  }
  const rows = await scanWithPaths(workspace, table, await selectFiles(table, snapshot, []), []);
  return workspace.session.number(`select count(*) from (${rows})`);
}

/** The snapshots that are kept, oldest first. */
export async function historyOf(table: Table): ReturnType<NonNullable<OutputWriter['history']>> {
  const snapshots = table.metadata.snapshots.toSorted((a, b) => a['timestamp-ms'] - b['timestamp-ms']);
  const folder = await mkdtemp(join(tmpdir(), 'daybook-'));
  return Session.use({ timezone: 'UTC' }, async (session) => {
    const history = [];
    for (const snapshot of snapshots) {
      history.push({
        id: String(snapshot['snapshot-id']),
        time: isoTime(snapshot['timestamp-ms']),
        operation: snapshot.summary?.operation ?? 'append',
        rows: await countRows({ session, folder }, table, snapshot),
      });
    }
    return history;
  }).finally(() => rm(folder, { recursive: true, force: true }));
}

async function instantOf(session: Session, text: string): Promise<number> {
  const [setting] = await session.rows<{ zone: string }>(`select current_setting('TimeZone') as zone`);
  const time = DateTime.fromISO(text.replace(' ', 'T'), { zone: setting?.zone });
  if (time.isValid && /^\d{4}-\d\d-\d\d/.test(text)) return time.toMillis();
  throw new UsageError(`"${text}" is neither a snapshot id nor a time such as 2024-03-01T12:00:00Z`);
}

/** The snapshot with an id, or the one that was current at a time. A time with no offset is in the session's zone. */
export async function snapshotAsOf(session: Session, table: Table, asOf: string): Promise<Snapshot> {
  const log = table.metadata['snapshot-log'];
  const instant = /^-?\d+$/.test(asOf) ? undefined : await instantOf(session, asOf);
  const id =
    instant === undefined ? BigInt(asOf) : log.findLast((it) => it['timestamp-ms'] <= instant)?.['snapshot-id'];
  const snapshot = table.snapshot(id);
  if (snapshot) return snapshot;
  const oldest = log[0] && ` Its oldest is ${log[0]['snapshot-id']}, of ${isoTime(log[0]['timestamp-ms'])}.`;
  throw new UsageError(`${table.name} has no snapshot ${instant === undefined ? '' : 'as of '}${asOf}.${oldest ?? ''}`);
}
