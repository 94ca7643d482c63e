import type { Column } from '../../core/columns';

// A span says that every date of a list, from `_first` to `_last`, held the same row. So a row that does not change
// costs one span, however many dates hold it, and yet each date can be taken out or put in by itself.

export const SPAN: Column[] = [
  { name: '_first', type: 'BIGINT' },
  { name: '_last', type: 'BIGINT' },
];

/**
 * A query for the `spans` once the date at `now` holds exactly `rows`. Both are tables with these `columns`.
 * `times` are those of the list's other dates.
 */
export function respan(spans: string, rows: string, columns: string[], now: number, times: number[]): string {
  const sorted = times.toSorted((a, b) => a - b);
  const previous = `${sorted.findLast((time) => time < now) ?? null}::bigint`;
  const next = `${sorted.find((time) => time > now) ?? null}::bigint`;
  const same = (span: string) =>
    columns.map((name) => `${span}.${name} is not distinct from own.${name}`).join(' and ');
  const [endsBefore, startsAfter] = [
    `${same('earlier')} and earlier._last = own._previous`,
    `${same('later')} and later._first = own._next`,
  ];
  return `with
    earlier as (select ${columns}, _first, least(_last, ${previous}) as _last from ${spans} where _first < ${now}),
    later as (select ${columns}, greatest(_first, ${next}) as _first, _last from ${spans} where _last > ${now}),
    own as (select ${columns}, ${previous} as _previous, ${next} as _next from ${rows})
    select ${columns.map((name) => `own.${name}`)},
      coalesce(earlier._first, ${now}) as _first, coalesce(later._last, ${now}) as _last
    from own left join earlier on ${endsBefore} left join later on ${startsAfter}
    union all from earlier anti join own on ${endsBefore}
    union all from later anti join own on ${startsAfter}`;
}
