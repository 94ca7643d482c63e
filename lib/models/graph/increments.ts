import { sameName } from '../../core/columns';
import { JobError } from '../../core/errors';
import type { ModelConfig } from './config';

const without = (names: string[], others: string[]): string[] =>
  names.filter((name) => !others.some((other) => sameName(name, other)));

export const namesOf = (columns: { name: string }[]): string[] => columns.map(({ name }) => name);

const listed = (names: string[]): string => names.map((name) => `"${name}"`).join(', ');

export interface SchemaChange {
  /** The table's columns once the new rows are in. */
  names: string[];
  added: string[];
  dropped: string[];
  warnings: string[];
}

/** What `on_schema_change` makes of a table that has the columns `existing`, when its model selects `incoming`. */
export function reshape(
  { on_schema_change, unique_key }: ModelConfig,
  existing: string[],
  incoming: string[],
): SchemaChange {
  const [extra, gone] = [without(incoming, existing), without(existing, incoming)];
  const ignores = on_schema_change === 'ignore';
  if ((on_schema_change === 'fail' && extra.length + gone.length > 0) || (ignores && gone.length > 0)) {
    const changes = [extra.length > 0 ? `gained ${listed(extra)}` : [], gone.length > 0 ? `lost ${listed(gone)}` : []];
    throw new JobError(
      `the model has ${changes.flat().join(' and ')}, and on_schema_change is "${on_schema_change}". Change that setting, or run with --full-refresh.`,
    );
  }
  const added = ignores ? [] : extra;
  const dropped = on_schema_change === 'sync_all_columns' ? gone : [];
  checkKey(unique_key, without(existing, gone));
  const leftOut = `${listed(extra)} left out: set on_schema_change='append_new_columns', or run with --full-refresh.`;
  const warnings = ignores && extra.length > 0 ? [leftOut] : [];
  return { names: [...without(existing, dropped), ...added], added, dropped, warnings };
}

export function checkKey(key: string[], columns: string[]): void {
  const unknown = without(key, columns);
  if (unknown.length === 0) return;
  throw new JobError(`unique_key names ${listed(unknown)}, but the columns are ${listed(columns)}.`);
}

/** A merge needs one new row per key. Otherwise the new rows of a key replace its old ones together, as in dbt. */
export function repeatedKeyWarning({ incremental_strategy, unique_key }: ModelConfig, sample: string[]): string[] {
  const problem = `the unique_key ${listed(unique_key)} is null or repeated among the new rows`;
  if (incremental_strategy === 'merge') throw new JobError(`${problem}. Select one row per key.`, sample.join('\n'));
  return incremental_strategy ? [] : [`${problem}, and all of them were kept.`];
}
