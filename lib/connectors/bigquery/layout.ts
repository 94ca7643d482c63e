import type { TableMetadata } from '@google-cloud/bigquery';
import { JobError } from '../../core/errors';
import { BATCH_COLUMN, DATE_COLUMN } from '../../core/modes';
import type { Output } from '../../core/schema/output';
import { suggest } from '../../core/words';
import { type Field, findField, isRepeated, sqlTypeOf } from './fields';

const MOST_CLUSTER_COLUMNS = 4;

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
 * How a new table is partitioned and clustered, so that a commit reads little more than it changes.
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
