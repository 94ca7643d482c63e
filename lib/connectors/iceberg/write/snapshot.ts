import { randomBytes, randomUUID } from 'node:crypto';
import { JobError } from '../../../core/errors';
import type { TypedPartition } from '../format/manifest-schemas';
import {
  Content,
  type DataFile,
  encodeManifest,
  encodeManifestList,
  type Manifest,
  type ManifestEntry,
  Status,
  summarizePartitions,
} from '../format/manifests';
import type { Snapshot } from '../format/metadata';
import type { Table } from '../table';
import type { Rewrite } from './rewrite';

/** Once this many manifests are small, they are grouped into one. */
const GROUP_AT = 16;
const SMALL_MANIFEST_FILES = 100;

const liveFiles = (manifest: Manifest): number => manifest.added_files_count + manifest.existing_files_count;
const liveRows = (manifest: Manifest): number => Number(manifest.added_rows_count + manifest.existing_rows_count);
const sum = <T>(items: T[], of: (item: T) => number): number => items.reduce((total, item) => total + of(item), 0);
const rowsIn = (files: DataFile[]): number => sum(files, (file) => Number(file.record_count));

function summarize(manifests: Manifest[], added: DataFile[], removed: DataFile[]): Record<string, string> {
  const data = manifests.filter(({ content }) => content === Content.data);
  const counts = {
    'added-data-files': added.length,
    'added-records': rowsIn(added),
    'deleted-data-files': removed.length,
    'deleted-records': rowsIn(removed),
    'total-data-files': sum(data, liveFiles),
    'total-records': sum(data, liveRows),
    'total-delete-files': sum(manifests, liveFiles) - sum(data, liveFiles),
  };
  const operation = removed.length === 0 ? 'append' : added.length === 0 ? 'delete' : 'overwrite';
  return { operation, ...Object.fromEntries(Object.entries(counts).map(([key, count]) => [key, String(count)])) };
}

/** Writes the manifests of the snapshot that follows a table's current one. */
export class SnapshotWriter {
  private readonly id = (randomBytes(8).readBigUInt64LE() >> 1n) | 1n;
  private readonly sequence: bigint;
  private readonly created: string[] = [];

  constructor(private readonly table: Table) {
    this.sequence = BigInt(table.metadata['last-sequence-number'] + 1);
  }

  async write(added: DataFile[], removed: Rewrite['removed']): Promise<Snapshot> {
    const { table, id, sequence } = this;
    const { kept, bySpec } = await this.regroup(removed);
    const specId = table.spec()['spec-id'];
    const stamp = { status: Status.added, snapshot_id: id, sequence_number: sequence, file_sequence_number: sequence };
    bySpec.set(specId, [...added.map((file) => ({ ...stamp, data_file: file })), ...(bySpec.get(specId) ?? [])]);
    const manifests: Manifest[] = [];
    for (const [spec, entries] of bySpec) {
      // When a rebuild has dropped a partition's column, its files leave without the customary record of that.
      const partitions = table.partitions(spec);
      if (partitions && entries.length > 0) manifests.push(await this.writeManifest(spec, partitions, entries));
    }
    const gone = [...bySpec.values()].flat().filter(({ status }) => status === Status.deleted);
    return this.writeList(
      [...manifests, ...kept],
      added,
      gone.map(({ data_file }) => data_file),
    );
  }

  /** Deletes what was written, for a snapshot that will never be committed. */
  async discard(): Promise<void> {
    for (const path of this.created) await this.table.files.remove(path);
  }

  /** Parts the present manifests into those that stay as they are, and the entries of those that are written anew. */
  private async regroup(
    removed: Rewrite['removed'],
  ): Promise<{ kept: Manifest[]; bySpec: Map<number, ManifestEntry[]> }> {
    const { table } = this;
    const present = (await table.manifestsOf(table.current)).filter((manifest) => liveFiles(manifest) > 0);
    const data = present.filter(({ content }) => content === Content.data);
    const opened = removed === 'all' ? data : this.toOpen(data, removed);
    const paths = new Set(removed === 'all' ? [] : removed.map(({ file_path }) => file_path));
    const bySpec = new Map<number, ManifestEntry[]>();
    for (const manifest of opened) {
      const entries = (await table.entriesOf(manifest)).map((entry) =>
        this.carried(entry, removed === 'all' || paths.has(entry.data_file.file_path)),
      );
      bySpec.set(manifest.partition_spec_id, [...(bySpec.get(manifest.partition_spec_id) ?? []), ...entries]);
    }
    const kept = removed === 'all' ? [] : present.filter((manifest) => !opened.includes(manifest));
    if (removed !== 'all') this.checkRewritable(opened, kept);
    return { kept, bySpec };
  }

  private toOpen(data: Manifest[], removed: Exclude<Rewrite['removed'], 'all'>): Manifest[] {
    const specId = this.table.spec()['spec-id'];
    const small = data.filter((it) => it.partition_spec_id === specId && liveFiles(it) < SMALL_MANIFEST_FILES);
    const touched = new Set(removed.map(({ manifest }) => manifest.manifest_path));
    const isGrouped = (manifest: Manifest) => small.length >= GROUP_AT && small.includes(manifest);
    return data.filter((it) => touched.has(it.manifest_path) || isGrouped(it) || this.hasMoved(it));
  }

  private hasMoved({ manifest_path }: Manifest): boolean {
    return this.table.relocate(manifest_path) !== manifest_path;
  }

  private checkRewritable(opened: Manifest[], kept: Manifest[]): void {
    const { table } = this;
    const remedy = 'Rewrite its data files with the engine that did this.';
    if (opened.some((manifest) => !table.partitions(manifest.partition_spec_id))) {
      throw new JobError(`${table.name} has files that are partitioned by a column that was dropped. ${remedy}`);
    }
    if (kept.some((manifest) => this.hasMoved(manifest))) {
      throw new JobError(`${table.name} was moved, and its delete files name the old place. Move it back to write.`);
    }
  }

  private carried(entry: ManifestEntry, isRemoved: boolean): ManifestEntry {
    const data_file = { ...entry.data_file, file_path: this.table.relocate(entry.data_file.file_path) };
    if (!isRemoved) return { ...entry, data_file, status: Status.existing };
    return { ...entry, data_file, status: Status.deleted, snapshot_id: this.id };
  }

  private async writeManifest(
    specId: number,
    partitions: TypedPartition[],
    entries: ManifestEntry[],
  ): Promise<Manifest> {
    const bytes = encodeManifest(entries, this.table.schema(), this.table.spec(specId), partitions);
    const files = (status: number) => entries.filter((it) => it.status === status).map((it) => it.data_file);
    const [added, existing, deleted] = [files(Status.added), files(Status.existing), files(Status.deleted)];
    const oldest = (least: bigint, { status, sequence_number }: ManifestEntry) =>
      status !== Status.deleted && sequence_number < least ? sequence_number : least;
    return {
      manifest_path: await this.create(`${randomUUID()}.${this.table.home.fileTag}-m0.avro`, bytes),
      manifest_length: BigInt(bytes.length),
      partition_spec_id: specId,
      content: Content.data,
      sequence_number: this.sequence,
      min_sequence_number: entries.reduce(oldest, this.sequence),
      added_snapshot_id: this.id,
      added_files_count: added.length,
      existing_files_count: existing.length,
      deleted_files_count: deleted.length,
      added_rows_count: BigInt(rowsIn(added)),
      existing_rows_count: BigInt(rowsIn(existing)),
      deleted_rows_count: BigInt(rowsIn(deleted)),
      partitions: summarizePartitions(entries, partitions),
    };
  }

  private async writeList(manifests: Manifest[], added: DataFile[], removed: DataFile[]): Promise<Snapshot> {
    const { table, id, sequence } = this;
    const parent = table.current?.['snapshot-id'];
    const list = encodeManifestList(manifests, {
      'snapshot-id': String(id),
      'parent-snapshot-id': String(parent ?? null),
      'sequence-number': String(sequence),
    });
    return {
      'snapshot-id': id,
      ...(parent !== undefined && { 'parent-snapshot-id': parent }),
      'sequence-number': Number(sequence),
      // Time travel needs times that rise, even when the clock steps back.
      'timestamp-ms': Math.max(Date.now(), table.metadata['last-updated-ms'] + 1),
      'manifest-list': await this.create(`snap-${id}-${randomUUID()}.${table.home.fileTag}.avro`, list),
      'schema-id': table.schema()['schema-id'],
      summary: summarize(manifests, added, removed),
    };
  }

  private async create(name: string, bytes: Buffer): Promise<string> {
    const location = this.table.locationOf(`metadata/${name}`);
    this.created.push(this.table.pathOf(location));
    await this.table.files.write(this.table.pathOf(location), bytes);
    return location;
  }
}
