import type { TableMetadata } from '@google-cloud/bigquery';
import { sameName } from '../../core/columns';
import { JobError } from '../../core/errors';
import { BATCH_COLUMN, DATE_COLUMN } from '../../core/modes';
import type { Output } from '../../core/schema/output';
import { suggest } from '../../core/words';
import { type Field, findField, isRepeated, sqlTypeOf } from './fields';

const MOST_CLUSTER_COLUMNS = 4;
/** Reading less than this costs under a cent. */
const COSTLY_BYTES = 2 ** 30;

const canPartition = (field: Field): boolean => /^(DATE|DATETIME|TIMESTAMP)$/.test(sqlTypeOf(field));
const canCluster = (field: Field): boolean =>
  !isRepeated(field) && /^(DATE|DATETIME|TIMESTAMP|BOOL|INT64|NUMERIC|BIGNUMERIC|STRING)$/.test(sqlTypeOf(field));

function partitionField(fields: Field[], name: string): Field {
  const field = findField(fields, name);
  if (field && canCluster(field)) return field;
  const names = fields.map((known) => known.name);
  throw new JobError(
    field
      ? `partition_by "${name}" is ${sqlTypeOf(field)}, by which BigQuery can neither partition nor cluster. Cast it in the output's sql.`
      : `partition_by "${name}" is not a column of the result. ${suggest(name, names)}`,
  );
}

export type TableLayout = Pick<TableMetadata, 'timePartitioning' | 'clustering'>;

/**
 * How a new table is partitioned and clustered: by the columns that a commit finds rows by.
 * The first date or time in `partition_by` partitions it, and the other columns there cluster it.
 */
export function layoutOf({ mode, key = [], partition_by }: Output, fields: Field[]): TableLayout {
  const named = (names: string[]) => names.flatMap((name) => findField(fields, name) ?? []);
  const stated = partition_by.map((name) => partitionField(fields, name));
  const partition = [...stated, ...named(mode === 'append' ? [DATE_COLUMN] : [])].find(canPartition);
  const lookedUpBy = named(mode === 'append' ? [DATE_COLUMN, BATCH_COLUMN] : key);
  const clusters = [...new Set([...lookedUpBy, ...stated])].filter((field) => field !== partition && canCluster(field));
  const clustering = { fields: clusters.slice(0, MOST_CLUSTER_COLUMNS).map(({ name }) => name) };
  return {
    ...(partition && { timePartitioning: { type: 'DAY', field: partition.name } }),
    ...(clusters.length > 0 && { clustering }),
  };
}

/** A table's partitioning and clustering, as text that is equal when `create or replace` accepts one for the other. */
export const layoutKey = ({ timePartitioning: time, rangePartitioning, clustering }: TableMetadata): string =>
  JSON.stringify([time?.type, time?.field, rangePartitioning, clustering?.fields]).toLowerCase();

/** Warns when BigQuery cannot skip any of a large table to find a date's rows. */
export function fullScanWarnings(name: string, table: TableMetadata, dateColumn: string): string[] {
  const sortedBy = [table.timePartitioning?.field ?? [], table.clustering?.fields ?? []].flat();
  if (Number(table.numBytes ?? 0) < COSTLY_BYTES || sortedBy.some((column) => sameName(column, dateColumn))) return [];
  return [
    `${name} is neither partitioned nor clustered by "${dateColumn}", so each date is billed for the whole table. Partition it by that column, or use a query that filters on its partitions.`,
  ];
}
