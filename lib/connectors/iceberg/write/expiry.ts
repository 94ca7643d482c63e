import { normalize } from 'node:path/posix';
import { inParallel } from '../../../storage/parallel';
import type { Manifest } from '../format/manifests';
import type { Snapshot } from '../format/metadata';
import type { Table } from '../table';

const listsOf = (table: Table, snapshots: Snapshot[]): string[] =>
  snapshots.map((snapshot) => table.pathOf(snapshot['manifest-list'] as string));

async function manifestsOf(table: Table, snapshots: Snapshot[]): Promise<Map<string, Manifest>> {
  const byPath = new Map<string, Manifest>();
  await inParallel(snapshots, async (snapshot) => {
    for (const it of await table.manifestsOf(snapshot)) byPath.set(table.pathOf(it.manifest_path), it);
  });
  return byPath;
}

async function filesOf(table: Table, manifest: Manifest): Promise<string[]> {
  return (await table.entriesOf(manifest)).map(({ data_file }) => table.pathOf(data_file.file_path));
}

/**
 * Deletes the files of expired snapshots, and those that are `stored`, unless a remaining snapshot uses them.
 * Files that were imported from outside the table stay.
 */
export async function deleteUnused(table: Table, expired: Snapshot[], stored: string[]): Promise<void> {
  if (expired.length === 0) return;
  const { snapshots } = table.metadata;
  const used = await manifestsOf(table, snapshots);
  const manifests = [...(await manifestsOf(table, expired))].filter(([path]) => !used.has(path));
  const files = await inParallel(manifests, ([, manifest]) => filesOf(table, manifest));
  const suspects = [...files.flat(), ...manifests.map(([path]) => path), ...listsOf(table, expired), ...stored];
  // Files are compared by name alone, since two engines may spell one folder differently.
  const nameOf = (path: string) => path.slice(path.lastIndexOf('/') + 1);
  const needed = new Set([...used.keys(), ...listsOf(table, snapshots)].map(nameOf));
  if (files.length > 0 || stored.length > 0) {
    await inParallel([...used.values()], async (manifest) => {
      for (const path of await filesOf(table, manifest)) needed.add(nameOf(path));
    });
  }
  const root = normalize(table.pathOf(table.locationOf('')));
  const unused = [...new Set(suspects)].filter((path) => !needed.has(nameOf(path)) && normalize(path).startsWith(root));
  await inParallel(unused, (path) => table.files.remove(path));
}
