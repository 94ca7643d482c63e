import { Content, type DataFile, type Manifest, statistic } from '../format/manifests';
import type { Snapshot } from '../format/metadata';
import type { PrimitiveField } from '../format/types';
import { compareValues, fromBytes, type Value } from '../format/values';
import type { Table } from '../table';

/** Values of a column, both ends included. Null is in no range. */
export interface Range {
  field: PrimitiveField;
  lower: Value;
  upper: Value;
}

export type TableFile = DataFile & { manifest: Manifest; sequence: bigint };

/** The data files that a read needs, and the delete files that apply to them. */
export interface FileSelection {
  data: TableFile[];
  deletes: TableFile[];
}

type Bound = Buffer | null | undefined;

const overlaps = ({ field, lower, upper }: Range, least: Bound, greatest: Bound): boolean =>
  !(least && compareValues(fromBytes(least, field.type), upper) > 0) &&
  !(greatest && compareValues(fromBytes(greatest, field.type), lower) < 0);

function manifestMayHold(table: Table, manifest: Manifest, range: Range): boolean {
  const at = table
    .spec(manifest.partition_spec_id)
    .fields.findIndex((it) => it['source-id'] === range.field.id && it.transform === 'identity');
  const summary = manifest.partitions?.[at];
  return overlaps(range, summary?.lower_bound, summary?.upper_bound);
}

export function fileMayHold(file: DataFile, range: Range): boolean {
  const { id } = range.field;
  if (statistic(file.null_value_counts, id) === file.record_count) return false;
  return overlaps(range, statistic(file.lower_bounds, id), statistic(file.upper_bounds, id));
}

/** The least and greatest value of a column in a file, when its manifest says. */
export function rangeIn(file: DataFile, field: PrimitiveField): Range | undefined {
  const [lower, upper] = [statistic(file.lower_bounds, field.id), statistic(file.upper_bounds, field.id)];
  return lower && upper && { field, lower: fromBytes(lower, field.type), upper: fromBytes(upper, field.type) };
}

/** Whether the statistics alone show that every row of a file is in a range. */
export function isWithin(file: DataFile, { field, lower, upper }: Range): boolean {
  const held = rangeIn(file, field);
  if (!held || statistic(file.null_value_counts, field.id) !== 0n) return false;
  return compareValues(held.lower, lower) >= 0 && compareValues(held.upper, upper) <= 0;
}

/** A snapshot's files, less those whose statistics rule out a row that is in all of `ranges`. */
export async function selectFiles(
  table: Table,
  snapshot: Snapshot | undefined,
  ranges: Range[],
): Promise<FileSelection> {
  const selection: FileSelection = { data: [], deletes: [] };
  for (const manifest of await table.manifestsOf(snapshot)) {
    const isData = manifest.content === Content.data;
    if (isData && !ranges.every((range) => manifestMayHold(table, manifest, range))) continue;
    for (const { data_file: file, sequence_number: sequence } of await table.entriesOf(manifest)) {
      if (!isData) selection.deletes.push({ ...file, manifest, sequence });
      else if (ranges.every((range) => fileMayHold(file, range))) selection.data.push({ ...file, manifest, sequence });
    }
  }
  return selection;
}
