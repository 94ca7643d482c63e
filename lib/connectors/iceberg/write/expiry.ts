import { normalize } from 'node:path';
import type { Output } from '../../../core/schema/output';
import { millisecondsOf } from '../../../core/schema/values';
import type { Manifest } from '../format/manifests';
import { MAIN, type Snapshot } from '../format/metadata';
import { store } from '../storage';
import type { Table } from '../table';

export type Retention = Pick<Output, 'keep_snapshots' | 'keep_snapshots_for'>;

const DEFAULT_COUNT = 100;
const DEFAULT_AGE = '30d';

/** A snapshot and those that it came from, newest first. */
function ancestry(table: Table, id: bigint | undefined): Snapshot[] {
  const line: Snapshot[] = [];
  for (let at = table.snapshot(id); at; at = table.snapshot(at['parent-snapshot-id'])) line.push(at);
  return line;
}

/** The snapshots of the main branch that are due to go. Tags, and the heads of other branches, stay. */
export function expiredSnapshots(table: Table, retention: Retention): Snapshot[] {
  const { properties, refs, 'current-snapshot-id': currentId } = table.metadata;
  if (properties['gc.enabled']?.toLowerCase() === 'false') return [];
  const count = retention.keep_snapshots ?? DEFAULT_COUNT;
  const cutoff = Date.now() - millisecondsOf(retention.keep_snapshots_for ?? DEFAULT_AGE);
  const line = ancestry(table, currentId);
  // Finding the unused files reads every snapshot that stays, so a tenth more may gather first.
  const limit = line.length - count > count / 10 ? count : line.length;
  const named = Object.entries(refs).flatMap(([name, ref]) => (name === MAIN ? [] : [ref['snapshot-id']]));
  return line.filter((snapshot, at) => {
    const replacedAt = line[at - 1]?.['timestamp-ms'] ?? Number.POSITIVE_INFINITY;
    return (at >= limit || replacedAt < cutoff) && !named.includes(snapshot['snapshot-id']);
  });
}

async function manifestsOf(table: Table, snapshots: Snapshot[]): Promise<Map<string, Manifest>> {
  const byPath = new Map<string, Manifest>();
  for (const snapshot of snapshots) {
    for (const manifest of await table.manifestsOf(snapshot))
      byPath.set(table.pathOf(manifest.manifest_path), manifest);
  }
  return byPath;
}

async function filesOf(table: Table, manifest: Manifest): Promise<string[]> {
  return (await table.entriesOf(manifest)).map(({ data_file }) => table.pathOf(data_file.file_path));
}

/** Deletes the files that only expired snapshots used. Files that were imported from outside the table stay. */
export async function deleteUnused(table: Table, expired: Snapshot[]): Promise<void> {
  if (expired.length === 0) return;
  const used = await manifestsOf(table, table.metadata.snapshots.toReversed());
  const manifests = [...(await manifestsOf(table, expired))].filter(([path]) => !used.has(path));
  const files = new Set<string>();
  for (const [, manifest] of manifests) for (const path of await filesOf(table, manifest)) files.add(path);
  for (const manifest of used.values()) {
    if (files.size > 0) for (const path of await filesOf(table, manifest)) files.delete(path);
  }
  const lists = expired.map((snapshot) => table.pathOf(snapshot['manifest-list'] as string));
  const root = normalize(table.pathOf(table.locationOf('')));
  for (const path of [...files, ...manifests.map(([path]) => path), ...lists]) {
    if (normalize(path).startsWith(root)) await store.remove(path);
  }
}
