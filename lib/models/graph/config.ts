import { z } from 'zod';
import { UsageError } from '../../core/errors';
import { icebergOutputKeys } from '../../core/schema/iceberg';
import { flag, listOf, text } from '../../core/schema/values';
import { nearest } from '../../core/words';

/** A part of a YAML file, or the arguments of `config()`, before any check. */
export type RawMapping = Record<string, unknown>;

const oneOf = <const Choice extends string>(choices: [Choice, ...Choice[]]) =>
  z.preprocess(
    (value) => (typeof value === 'string' ? value.toLowerCase() : value),
    z.enum(choices, { error: ({ input }) => `"${input}" is not supported. Choose from: ${choices.join(', ')}` }),
  );

const shared = { enabled: flag.default(true), tags: listOf(text).default([]) };

/** BigQuery's way to write a partition. */
const fieldPartition = z.strictObject({
  field: text,
  data_type: oneOf(['date', 'timestamp', 'datetime']).default('date'),
  granularity: oneOf(['hour', 'day', 'month', 'year']).default('day'),
});

export const modelConfig = z.object({
  ...shared,
  materialized: oneOf(['view', 'table', 'incremental', 'ephemeral']).default('view'),
  schema: text.optional(),
  alias: text.optional(),
  unique_key: listOf(text).default([]),
  incremental_strategy: oneOf(['append', 'merge', 'delete+insert']).optional(),
  on_schema_change: oneOf(['ignore', 'fail', 'append_new_columns', 'sync_all_columns']).default('ignore'),
  full_refresh: flag.optional(),
  file_format: oneOf(['parquet', 'iceberg']).optional(),
  partition_by: z.union([fieldPartition, listOf(text)], 'write a list of columns, or { field, data_type }').default([]),
  ...icebergOutputKeys,
  cluster_by: listOf(text).default([]),
  column_types: z.record(z.string(), text).default({}),
  delimiter: text.default(','),
});
export type ModelConfig = z.output<typeof modelConfig>;

const THRESHOLD = /^\s*(>=|<=|!=|<>|==?|>|<)\s*(\d+)\s*$/;
const threshold = z.string().regex(THRESHOLD, 'write a comparison with a count, such as ">10"').default('!=0');

export const testConfig = z.object({
  ...shared,
  severity: oneOf(['error', 'warn']).default('error'),
  where: text.optional(),
  fail_calc: text.optional(),
  store_failures: flag.optional(),
  store_failures_as: oneOf(['table', 'view', 'ephemeral']).optional(),
  schema: text.optional(),
  alias: text.optional(),
  warn_if: threshold,
  error_if: threshold,
});
export type TestConfig = z.output<typeof testConfig>;

export const sourceConfig = z.object({ ...shared, external_location: text.optional() });

/** Settings that describe or tune, and change no row. */
const WITHOUT_EFFECT = `
  access auto_liquid_cluster automatic_clustering backup bind buckets clustered_by copy_grants database
  databricks_compute databricks_tags description dist docs event_time freshness group indexes labels limit
  liquid_clustered_by loaded_at_field meta persist_docs query_tag quote_columns quoting snowflake_warehouse sort
  sort_type static_analysis table_properties tblproperties transient unlogged zorder`
  .trim()
  .split(/\s+/);

/** Settings by which dbt or an adapter changes rows, or who sees them. A key that dbt does not know only gets a warning. */
const REFUSED = `
  batch_size begin constraints contract dbt_valid_to_current format formatter glue_register grants
  grant_access_to hours_to_expiration incremental_predicates insert_condition kms_key_name location lookback
  matched_condition merge_exclude_columns merge_update_columns merge_clauses merge_on_using_columns
  merge_update_condition merge_update_set_expressions merge_with_schema_evolution not_matched_by_source_action
  not_matched_by_source_condition not_matched_condition options partition_expiration_days partitions plugin
  post-hook post_hook pre-hook pre_hook predicates row_access_policy secure skip_matched_step
  skip_not_matched_step snapshot_meta_column_names sql_header update_condition`
  .trim()
  .split(/\s+/);

/** Settings that are ignored with a warning, because their author expects an effect on the table. */
export const NOT_APPLIED = ['location_root', 'require_partition_filter'];

export const isUnset = (value: unknown): boolean =>
  value === undefined || value === null || (typeof value === 'object' && Object.keys(value).length === 0);

/** A refused setting may still be present, as long as it is switched off. */
const isOff = (value: unknown): boolean => value === false || (value as RawMapping).enforced === false;

/** Later layers win, except that tags add up and column types merge, as in dbt. */
export function mergeSettings(layers: RawMapping[]): RawMapping {
  const merged: RawMapping = Object.assign({}, ...layers);
  merged.tags = [...new Set(layers.flatMap(({ tags }) => tags ?? []))];
  merged.column_types = Object.assign({}, ...layers.map(({ column_types }) => column_types));
  return merged;
}

export function checkSettings<Schema extends z.ZodObject>(
  schema: Schema,
  settings: RawMapping,
  place: string,
  warnings?: string[],
): z.output<Schema> {
  const given = Object.entries(settings).filter(([, value]) => !isUnset(value));
  for (const [key, value] of given) {
    if (key in schema.shape || WITHOUT_EFFECT.includes(key) || NOT_APPLIED.includes(key) || isOff(value)) continue;
    const guess = nearest(key, Object.keys(schema.shape));
    const hint = guess ? ` Did you mean "${guess}"?` : '';
    if (!warnings || REFUSED.includes(key))
      throw new UsageError(`${place}: the setting "${key}" is not supported.${hint}`);
    warnings.push(`${place}: the setting "${key}" is unknown, and has no effect.${hint}`);
  }
  const { data, error } = schema.safeParse(Object.fromEntries(given));
  if (data) return data;
  const [issue] = error?.issues ?? [];
  throw new UsageError(`${place}: ${issue?.path.join('.')}: ${issue?.message}.`);
}

function meets(count: number, condition: string): boolean {
  const [, operator = '', limit] = THRESHOLD.exec(condition) ?? [];
  if (operator === '!=') return count !== Number(limit);
  return operator.includes(count === Number(limit) ? '=' : count > Number(limit) ? '>' : '<');
}

export type TestStatus = 'pass' | 'warn' | 'fail';

export function testStatusOf(failing: number, { severity, warn_if, error_if }: TestConfig): TestStatus {
  if (severity === 'error' && meets(failing, error_if)) return 'fail';
  return meets(failing, warn_if) ? 'warn' : 'pass';
}
