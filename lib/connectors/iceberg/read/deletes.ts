import { isDeepStrictEqual } from 'node:util';
import { JobError } from '../../../core/errors';
import { Content } from '../format/manifests';
import type { Table } from '../table';
import type { FileSelection, TableFile } from './pruning';

/** An equality delete applies to the older data files of its partition, or of all partitions if it has none. */
function appliesTo(table: Table, deleted: TableFile, file: TableFile): boolean {
  const specId = deleted.manifest.partition_spec_id;
  if (file.sequence >= deleted.sequence) return false;
  if (table.spec(specId).fields.every(({ transform }) => transform === 'void')) return true;
  return file.manifest.partition_spec_id === specId && isDeepStrictEqual(file.partition, deleted.partition);
}

/** The delete files that a read must apply. It refuses files that an equality delete applies to. */
export function positionDeletes(table: Table, { data, deletes }: FileSelection): TableFile[] {
  const isEquality = ({ content }: TableFile) => content === Content.equalityDeletes;
  if (deletes.some((deleted) => isEquality(deleted) && data.some((file) => appliesTo(table, deleted, file)))) {
    throw new JobError(
      `${table.name} has equality delete files, which are not supported. Compact the table with the engine that wrote them.`,
    );
  }
  return deletes.filter((deleted) => !isEquality(deleted));
}
