import { z } from 'zod';
import { sameName } from '../../core/columns';
import { UsageError } from '../../core/errors';
import { flag, listOf, text } from '../../core/schema/values';
import { quoteName } from '../../engine/sql';
import { checkSettings, type RawMapping } from './config';

const snapshotConfig = z.object({
  strategy: z.enum(['timestamp', 'check'], 'write "timestamp" or "check"'),
  unique_key: listOf(text).default([]),
  updated_at: text.optional(),
  check_cols: listOf(text).default([]),
  hard_deletes: z
    .enum(['ignore', 'invalidate', 'new_record'], 'write "ignore", "invalidate" or "new_record"')
    .optional(),
  invalidate_hard_deletes: flag.optional(),
  target_schema: text.optional(),
  target_database: text.optional(),
});
export type SnapshotConfig = z.output<typeof snapshotConfig>;

/** A snapshot is an incremental model of row versions, which is never refreshed. */
const AS_MODEL = {
  materialized: 'incremental',
  incremental_strategy: 'merge',
  unique_key: 'dbt_scd_id',
  on_schema_change: 'append_new_columns',
  full_refresh: false,
};

/** Parts a snapshot's settings into its own and those of the model that stores it. */
export function splitSnapshot(settings: RawMapping, place: string): { snapshot: SnapshotConfig; model: RawMapping } {
  const only = (isOwn: boolean) =>
    Object.fromEntries(Object.entries(settings).filter(([key]) => key in snapshotConfig.shape === isOwn));
  const snapshot = checkSettings(snapshotConfig, only(true), place);
  for (const key of ['unique_key', snapshot.strategy === 'check' ? 'check_cols' : 'updated_at'] as const) {
    if (!snapshot[key]?.length) throw new UsageError(`${place}: this snapshot needs "${key}".`);
  }
  snapshot.hard_deletes ??= snapshot.invalidate_hard_deletes ? 'invalidate' : 'ignore';
  return { snapshot, model: { ...only(false), ...AS_MODEL } };
}

const NOW = "timezone('UTC', now())";

/** The table that a snapshot has so far, and the columns of that and of today's rows. */
export interface SnapshotHistory {
  table: string;
  stored: string[];
  incoming: string[];
}

function changeOf({ strategy, check_cols }: SnapshotConfig, { stored, incoming }: SnapshotHistory): string {
  if (strategy === 'timestamp') return '_old.dbt_valid_from < _new._updated';
  const checked = check_cols.join() === 'all' ? incoming : check_cols.map((name) => name.replace(/^"|"$/g, ''));
  const differs = (name: string) =>
    stored.some((other) => sameName(other, name))
      ? `_old.${quoteName(name)} is distinct from _new.${quoteName(name)}`
      : `(_new.${quoteName(name)} is null or true)`;
  return checked.map(differs).join(' or ');
}

/** The versions that today's rows open, and those that they close. */
export function snapshotSql(config: SnapshotConfig, query: string, history: SnapshotHistory | undefined): string {
  const { unique_key, hard_deletes, updated_at = NOW } = config;
  const key = `[${unique_key.map((part) => `(${part})::varchar`).join(', ')}]`;
  const idOf = (at: string) =>
    `md5(array_to_string([coalesce(part, '') for part in _key], '|') || '|' || ${at}::varchar)`;
  const marksDeleted = hard_deletes === 'new_record';
  const version = (id: string, at: string, isDeleted: string) =>
    `${id} as dbt_scd_id, ${at} as dbt_updated_at, ${at} as dbt_valid_from, nullif(${at}, ${at}) as dbt_valid_to
     ${marksDeleted ? `, '${isDeleted}' as dbt_is_deleted` : ''}`;
  const today = `_new as materialized (
    select *, ${key} as _key, ${updated_at} as _updated from (${query}\n)
    qualify case when count(*) over (partition by _key) > 1 then error('the unique_key ' || _key::varchar || ' is repeated')
      when _updated is null then error('updated_at is null for ' || _key::varchar) else true end)`;
  if (!history)
    return `with ${today} select * exclude (_key, _updated), ${version(idOf('_updated'), '_updated', 'False')} from _new`;

  const [wasDeleted, deletes] = [
    marksDeleted ? "coalesce(_old.dbt_is_deleted = 'True', false)" : 'false',
    hard_deletes !== 'ignore',
  ];
  const endedAt = `cast_to_type(${NOW}, dbt_valid_from)`;
  const meta = 'dbt_scd_id, dbt_updated_at, dbt_valid_from, dbt_valid_to, dbt_is_deleted';
  // A row that comes back with the time of a stored version starts now, or it would take that version's place.
  return `with ${today},
    _old as (select *, ${key} as _key from ${history.table} where dbt_valid_to is null),
    _changed as (
      select _new.* from _new left join _old on _old._key = _new._key
      where _old._key is null or ${wasDeleted} or ${changeOf(config, history)}),
    _opened as (
      select *, if(_is_back, cast_to_type(${NOW}, _updated), _updated) as _from
      from (select *, ${idOf('_updated')} in (select dbt_scd_id from ${history.table}) as _is_back from _changed)),
    _gone as (from _old where ${deletes} and not ${wasDeleted} and not exists (from _new where _new._key = _old._key))
    select * exclude (_key, _updated, _is_back, _from),
      ${version(`if(_is_back, ${idOf(NOW)}, ${idOf('_updated')})`, '_from', 'False')} from _opened
    union all by name
    select _old.* exclude (_key) replace (_opened._from as dbt_valid_to) from _old join _opened on _old._key = _opened._key
    union all by name
    select * exclude (_key) replace (${endedAt} as dbt_valid_to) from _gone
    ${
      marksDeleted
        ? `union all by name select * exclude (_key, _from, ${meta}), ${version(idOf(NOW), '_from', 'True')}
           from (select *, ${endedAt} as _from from _gone)`
        : ''
    }`;
}
