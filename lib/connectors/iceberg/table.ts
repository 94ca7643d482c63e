import { isTransient, JobError, messageOf } from '../../core/errors';
import type { TypedPartition } from './format/manifest-schemas';
import { decodeManifest, decodeManifestList, type Manifest, type ManifestEntry } from './format/manifests';
import type { Metadata, Schema, Snapshot, Spec } from './format/metadata';
import { resultType } from './format/transforms';
import { type Field, fieldWithId, isPrimitive } from './format/types';
import { applyUpdates, type Update } from './format/updates';
import { pathOf, plainPath, type TableFiles } from './storage';

/** A file that a snapshot names is gone: the snapshot has just expired, or the table is damaged. */
export class MissingFileError extends JobError {
  constructor(table: Table, path: string) {
    super(`${table.name} has lost its file ${path}. Restore it, or rebuild the table.`);
  }
}

/** What a table's catalog or folder knows about it, beside its metadata. */
export interface Home {
  files: TableFiles;
  /** In the name of each file that Daybook stores for this table, and of no other file. */
  fileTag: string;
  /** Where the table was before its folder was moved or copied. Its older manifests still say so. */
  formerLocations?: string[];
}

/** One version of a table's metadata, and the way from it to the table's files. */
export class Table {
  constructor(
    readonly name: string,
    readonly metadata: Metadata,
    readonly home: Home,
  ) {}

  get files(): TableFiles {
    return this.home.files;
  }

  updated(updates: Update[]): Table {
    return new Table(this.name, applyUpdates(this.metadata, updates), this.home);
  }

  /** The table with the columns that it had when a snapshot was made. */
  withSchemaOf({ 'schema-id': id }: Snapshot): Table {
    return id === undefined ? this : this.updated([{ action: 'set-current-schema', 'schema-id': id }]);
  }

  get current(): Snapshot | undefined {
    return this.snapshot(this.metadata['current-snapshot-id']);
  }

  snapshot(id: bigint | undefined): Snapshot | undefined {
    return this.metadata.snapshots.find((snapshot) => snapshot['snapshot-id'] === id);
  }

  schema(): Schema {
    const id = this.metadata['current-schema-id'];
    const schema = this.metadata.schemas.find((it) => it['schema-id'] === id);
    return schema ?? { type: 'struct', 'schema-id': id, fields: [] };
  }

  get fields(): Field[] {
    return this.schema().fields;
  }

  spec(id = this.metadata['default-spec-id']): Spec {
    return this.metadata['partition-specs'].find((it) => it['spec-id'] === id) ?? { 'spec-id': id, fields: [] };
  }

  /** A spec's fields with their types. Undefined when a column that it was made from has been dropped. */
  partitions(specId?: number): TypedPartition[] | undefined {
    const typed: TypedPartition[] = [];
    for (const partition of this.spec(specId).fields) {
      const source = fieldWithId(this.fields, partition['source-id']);
      if (!isPrimitive(source)) return undefined;
      typed.push({ ...partition, type: resultType(partition.transform, source.type) });
    }
    return typed;
  }

  /** The location of a file or folder inside the table. */
  locationOf(name: string): string {
    return `${this.metadata.location.replace(/\/$/, '')}/${name}`;
  }

  /** Where a file is now, given where it was when it was written. */
  relocate(location: string): string {
    const plain = plainPath(location);
    const folders = (this.home.formerLocations ?? []).flatMap((former) =>
      ['data/', 'metadata/'].map((name) => ({ name, was: `${plainPath(former)}/${name}` })),
    );
    const folder = folders.find(({ was }) => plain.startsWith(was));
    return folder ? this.locationOf(folder.name + plain.slice(folder.was.length)) : location;
  }

  pathOf(location: string): string {
    return pathOf(this.relocate(location), this.name);
  }

  async manifestsOf(snapshot: Snapshot | undefined): Promise<Manifest[]> {
    if (!snapshot) return [];
    const list = snapshot['manifest-list'];
    if (!list) throw new JobError(`${this.name} has a snapshot with no manifest list, which is not supported`);
    return this.decode(list, decodeManifestList);
  }

  /** The live files of a manifest. */
  entriesOf(manifest: Manifest): Promise<ManifestEntry[]> {
    const partitions = this.partitions(manifest.partition_spec_id);
    return this.decode(manifest.manifest_path, (bytes) => decodeManifest(bytes, manifest, partitions));
  }

  private async decode<T>(location: string, decoder: (bytes: Buffer) => T): Promise<T> {
    const path = this.pathOf(location);
    try {
      const bytes = await this.files.read(path);
      if (bytes) return decoder(bytes);
    } catch (error) {
      if (isTransient(error)) throw error;
      throw new JobError(`cannot read ${path}, a file of ${this.name}: ${messageOf(error)}`);
    }
    throw new MissingFileError(this, path);
  }
}
