import { JobError } from '../../../core/errors';
import type { Field } from './types';

export const FORMAT_VERSION = 2;
export const MAIN = 'main';
const FIRST_PARTITION_ID = 1000;

export interface Schema {
  type: 'struct';
  'schema-id': number;
  fields: Field[];
}

export interface PartitionField {
  'source-id': number;
  'field-id': number;
  name: string;
  transform: string;
}

export interface Spec {
  'spec-id': number;
  fields: PartitionField[];
}

export interface Snapshot {
  'snapshot-id': bigint;
  'parent-snapshot-id'?: bigint;
  'sequence-number'?: number;
  'timestamp-ms': number;
  'manifest-list'?: string;
  'schema-id'?: number;
  summary?: Record<string, string>;
}

export interface Ref {
  type: 'branch' | 'tag';
  'snapshot-id': bigint;
  'min-snapshots-to-keep'?: number;
  'max-snapshot-age-ms'?: number;
}

/** The parts of a table's metadata file that are used here. The others are carried along unchanged. */
export interface Metadata {
  'format-version': number;
  'table-uuid': string;
  location: string;
  'last-sequence-number': number;
  'last-updated-ms': number;
  'last-column-id': number;
  'current-schema-id': number;
  schemas: Schema[];
  'default-spec-id': number;
  'partition-specs': Spec[];
  'last-partition-id': number;
  'default-sort-order-id': number;
  'sort-orders': { 'order-id': number; fields: { 'source-id': number }[] }[];
  properties: Record<string, string>;
  'current-snapshot-id'?: bigint;
  refs: Record<string, Ref>;
  snapshots: Snapshot[];
  'snapshot-log': { 'snapshot-id': bigint; 'timestamp-ms': number }[];
  'metadata-log': { 'metadata-file': string; 'timestamp-ms': number }[];
}

/** A table before its first commit: it has a place, but no columns yet. */
export const blankMetadata = (location: string, uuid: string): Metadata => ({
  'format-version': FORMAT_VERSION,
  'table-uuid': uuid,
  location,
  'last-sequence-number': 0,
  'last-updated-ms': 0,
  'last-column-id': 0,
  'current-schema-id': -1,
  schemas: [],
  'default-spec-id': -1,
  'partition-specs': [],
  'last-partition-id': FIRST_PARTITION_ID - 1,
  'default-sort-order-id': 0,
  'sort-orders': [{ 'order-id': 0, fields: [] }],
  properties: {},
  refs: {},
  snapshots: [],
  'snapshot-log': [],
  'metadata-log': [],
});

/** Metadata as it is written: much is optional, and version 1 may give one schema and one spec. */
export type StoredMetadata = Partial<Metadata> & { schema?: Schema; 'partition-spec'?: PartitionField[] };

export function completeMetadata(table: string, stored: StoredMetadata): Metadata {
  const { 'format-version': version, schema, location } = stored;
  if (!version || !location) throw new JobError(`the metadata of ${table} is not that of an Iceberg table`);
  if (version > FORMAT_VERSION) {
    throw new JobError(`${table} is in Iceberg format version ${version}; only versions 1 and 2 are supported`);
  }
  return {
    ...blankMetadata(location, ''),
    'current-schema-id': 0,
    schemas: schema ? [{ ...schema, 'schema-id': 0 }] : [],
    'default-spec-id': 0,
    'partition-specs': [{ 'spec-id': 0, fields: stored['partition-spec'] ?? [] }],
    ...Object.fromEntries(Object.entries(stored).filter(([, value]) => value !== null)),
  };
}
