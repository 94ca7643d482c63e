import { VALID_FROM, VALID_TO } from '../../core/revisions';
import { countOf, type Draft, datesIn, define, type Given } from './draft';
import { respan, SPAN } from './spans';

// A history keeps two tables of spans beside its target, and its versions follow from them alone:
// - rows: what each date held of each key, which is a row or a removal by `when`;
// - compared: the keys of the `missing` source, on each date that compared with it.

/** Puts this date in the spans, as `_rows` and `_compared`. Gives the dates that compare. */
async function noteDate({ session, timeline, cells, reading, kept, date }: Given): Promise<string[]> {
  const { key, all, values } = cells;
  const now = timeline.timeOf(date);
  const others = Object.keys(kept.dates).filter((other) => other !== date);
  const timesOf = (dates: string[]) => dates.map((other) => timeline.timeOf(other));

  const rows = `(${cells.keptIn(kept.files.get('rows'), all, [{ name: '_gone', type: 'BOOLEAN' }, ...SPAN])})`;
  const keepsLacking = reading.keepsLacking && date in kept.dates;
  const held = `(select ${[...key, ...values.map((cell) => `if(_gone, null, ${cell}) as ${cell}`)]}, _gone from _today
    union all select ${all}, _gone from ${rows} anti join _today using (${key})
    where ${keepsLacking} and ${now} between _first and _last)`;
  await define(session, '_rows', respan(rows, held, [...all, '_gone'], now, timesOf(others)));

  const comparing = others.filter((other) => kept.dates[other]?.compares);
  const compared = `(${cells.keptIn(kept.files.get('compared'), key, SPAN)})`;
  const isKept = reading.comparison === 'kept';
  await define(
    session,
    '_compared',
    isKept ? `from ${compared}` : respan(compared, '_present', key, now, timesOf(comparing)),
  );
  return reading.comparison === 'made' || (isKept && kept.dates[date]?.compares) ? [...comparing, date] : comparing;
}

/** A query for each key and `_time` at which a comparison is the first to lack a key since a date had it. */
function absences({ cells: { key } }: Given): string {
  const lastSpan = (table: string) => `asof left join ${table}
    on ${key.map((cell) => `suspect.${cell} = ${table}.${cell}`).join(' and ')} and suspect._time >= ${table}._first`;
  const keys = key.map((cell) => `suspect.${cell}`);
  return `select ${keys}, suspect._time from (
      select distinct ${key}, _time from (select ${key}, _last from _rows union all select ${key}, _last from _compared)
      asof join _comparing on _last < _time
    ) as suspect ${lastSpan('_rows')} ${lastSpan('_compared')}
    where (greatest(_rows._last, _compared._last) >= suspect._time) is not true`;
}

/** A query for the versions: their cells, their `_time`, when they last `_until`, and whether a removal ended them. */
function versions(given: Given): string {
  const { cells, output } = given;
  const tracked = output.track ? output.track.flatMap((name) => cells.cellOf(name) ?? []) : cells.values;
  const byKey = `(partition by ${cells.key} order by _time)`;
  const differs = tracked.map((cell) => `${cell} is distinct from lag(${cell}) over ${byKey}`);
  return `with
    events as (
      select ${cells.all}, _gone, _first as _time from _rows union all by name select *, true as _gone from (${absences(given)})
    ),
    changes as (from events qualify ${['_gone', `lag(_gone, 1, true) over ${byKey}`, ...differs].join(' or ')})
    select *, lead(_time) over ${byKey} as _until, lead(_gone) over ${byKey} as _is_removed from changes qualify not _gone`;
}

/** Works out every version anew from what each date held, and gives what the target lacks or has too much of. */
export async function draftHistory(given: Given): Promise<Draft> {
  const { session, timeline, cells, kept, date } = given;
  const { key } = cells;
  const now = timeline.timeOf(date);
  const comparing = await noteDate(given);
  for (const [table, dates] of Object.entries({
    _comparing: comparing,
    _dates: [...new Set([...Object.keys(kept.dates), date])],
  })) {
    const { query, values } = timeline.tableOf(dates);
    await session.run(`create or replace temp table ${table} as ${query}`, values);
  }
  await define(session, '_versions', versions(given));

  // A version's values are those of the date that brought it, so only this date's can differ from the target's.
  const same = [...key, '_time', '_until'].map((name) => `_versions.${name} is not distinct from held.${name}`);
  await define(
    session,
    '_changed',
    `from (from _versions anti join (from _held where _time <> ${now}) as held on ${same.join(' and ')})
     left join (select ${key}, ${now}::bigint as _time, _row from _today) using (${key}, _time)`,
  );
  const withdrawn = `_held anti join _versions using (${key}, _time)`;
  const brought = `_versions anti join _held using (${key}, _time)`;
  const validFrom = `${timeline.valueAt('_time')} as ${VALID_FROM}`;
  const stamps = timeline.stamps.map(({ name, value }) => `${value} as ${name}`);
  const own = await countOf(session, '_changed where _row is not null');
  return {
    upserts: `select ${cells.named()}, ${validFrom}, ${timeline.valueAt('_until')} as ${VALID_TO}, ${stamps},
      _row as _daybook_row from _changed join _dates using (_time)`,
    removals: `select ${cells.named(key)}, ${validFrom} from ${withdrawn}`,
    own,
    written: own,
    deleted: await countOf(session, `_versions where _is_removed and _until = ${now}`),
    outOf: await countOf(session, `_versions where _time < ${now} and (_until < ${now}) is not true`),
    tables: { rows: `from _rows order by ${key}`, compared: `from _compared order by ${key}` },
    comparing,
    outdated: [],
    revised: await datesIn(
      given,
      `from (select _time from ${withdrawn} union select _time from ${brought}) semi join _dates using (_time) where _time <> ${now}`,
    ),
  };
}
