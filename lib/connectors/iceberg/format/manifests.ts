import { avroName, decodeAvro, encodeAvro } from './avro';
import { formatJson } from './json';
import { decimalSize, MANIFEST_LIST_SCHEMA, manifestSchema, type TypedPartition } from './manifest-schemas';
import { FORMAT_VERSION, type Schema, type Spec } from './metadata';
import { kindOf } from './types';
import { compareValues, fromBytes, signedBytes, toBytes, type Value } from './values';

export const Status = { existing: 0, added: 1, deleted: 2 } as const;
export const Content = { data: 0, positionDeletes: 1, equalityDeletes: 2 } as const;

type ByColumn<T> = { key: number; value: T }[] | null;

export interface DataFile {
  content: number;
  file_path: string;
  file_format: string;
  /** In the order of the spec's fields. */
  partition: (Value | null)[];
  record_count: bigint;
  file_size_in_bytes: bigint;
  value_counts?: ByColumn<bigint>;
  null_value_counts?: ByColumn<bigint>;
  nan_value_counts?: ByColumn<bigint>;
  lower_bounds?: ByColumn<Buffer>;
  upper_bounds?: ByColumn<Buffer>;
}

export interface ManifestEntry {
  status: number;
  snapshot_id: bigint;
  sequence_number: bigint;
  file_sequence_number: bigint;
  data_file: DataFile;
}

interface PartitionSummary {
  contains_null: boolean;
  contains_nan: boolean | null;
  lower_bound: Buffer | null;
  upper_bound: Buffer | null;
}

/** A row of a manifest list. */
export interface Manifest {
  manifest_path: string;
  manifest_length: bigint;
  partition_spec_id: number;
  content: number;
  sequence_number: bigint;
  min_sequence_number: bigint;
  added_snapshot_id: bigint;
  added_files_count: number;
  existing_files_count: number;
  deleted_files_count: number;
  added_rows_count: bigint;
  existing_rows_count: bigint;
  deleted_rows_count: bigint;
  partitions: PartitionSummary[] | null;
}

export const statistic = <T>(values: ByColumn<T> | undefined, id: number): T | undefined =>
  values?.find(({ key }) => key === id)?.value;

export function decodeManifestList(bytes: Buffer): Manifest[] {
  const ofVersion1 = { content: Content.data, sequence_number: 0n, min_sequence_number: 0n };
  return decodeAvro<object>(bytes).map((row) => {
    // Older writers name the counts `added_data_files_count` and so on.
    const fields = Object.entries(row).map(([name, value]) => [name.replace('_data_files_', '_files_'), value]);
    return { ...ofVersion1, ...Object.fromEntries(fields) };
  });
}

export const encodeManifestList = (manifests: Manifest[], properties: Record<string, string>): Buffer =>
  encodeAvro(MANIFEST_LIST_SCHEMA, manifests, { ...properties, 'format-version': String(FORMAT_VERSION) });

function fromAvro(value: Value | string | null, type = ''): Value | null {
  if (typeof value === 'string') return Buffer.from(value);
  if (typeof value === 'number' && type !== 'float' && type !== 'double' && type !== '') return BigInt(value);
  return Buffer.isBuffer(value) && kindOf(type) === 'decimal' ? fromBytes(value, type) : value;
}

function toAvro(value: Value | null, type: string): unknown {
  if (value === null) return null;
  if (typeof value === 'object') return type === 'string' ? Buffer.from(value).toString() : Buffer.from(value);
  if (type === 'int' || type === 'date') return Number(value);
  return kindOf(type) === 'decimal' ? signedBytes(value as bigint, decimalSize(type)) : value;
}

type StoredEntry = Partial<ManifestEntry> & { status: number; data_file: DataFile };

/** The files that a manifest holds, with what they inherit from it. */
export function decodeManifest(
  bytes: Buffer,
  manifest: Manifest,
  partitions: TypedPartition[] | undefined,
): ManifestEntry[] {
  return decodeAvro<StoredEntry>(bytes)
    .filter(({ status }) => status !== Status.deleted)
    .map(({ status, snapshot_id, sequence_number, file_sequence_number, data_file }) => ({
      status,
      snapshot_id: snapshot_id ?? manifest.added_snapshot_id,
      sequence_number: sequence_number ?? manifest.sequence_number,
      file_sequence_number: file_sequence_number ?? manifest.sequence_number,
      data_file: {
        ...data_file,
        content: data_file.content ?? Content.data,
        partition: Object.values(data_file.partition).map((value, at) => fromAvro(value, partitions?.[at]?.type)),
      },
    }));
}

export function encodeManifest(
  entries: ManifestEntry[],
  schema: Schema,
  spec: Spec,
  partitions: TypedPartition[],
): Buffer {
  const tuple = ({ partition }: DataFile) =>
    Object.fromEntries(partitions.map(({ name, type }, at) => [avroName(name), toAvro(partition[at] ?? null, type)]));
  const records = entries.map((it) => ({ ...it, data_file: { ...it.data_file, partition: tuple(it.data_file) } }));
  return encodeAvro(manifestSchema(partitions), records, {
    schema: formatJson(schema),
    'schema-id': String(schema['schema-id']),
    'partition-spec': formatJson(spec.fields),
    'partition-spec-id': String(spec['spec-id']),
    'format-version': String(FORMAT_VERSION),
    content: 'data',
  });
}

export function summarizePartitions(entries: ManifestEntry[], partitions: TypedPartition[]): PartitionSummary[] {
  return partitions.map(({ type }, at) => {
    const values = entries.map(({ data_file }) => data_file.partition[at] ?? null);
    const ordered = values
      .filter((value): value is Value => value !== null && !Number.isNaN(value))
      .sort(compareValues);
    const bound = (value: Value | undefined) => (value === undefined ? null : toBytes(value, type));
    return {
      contains_null: values.includes(null),
      contains_nan: values.some(Number.isNaN),
      lower_bound: bound(ordered[0]),
      upper_bound: bound(ordered.at(-1)),
    };
  });
}
