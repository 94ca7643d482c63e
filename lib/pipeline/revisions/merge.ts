import { noRows, quoteName } from '../../engine/sql';
import { countOf, type Draft, datesIn, define, type Given, TIME } from './draft';
import { UNDATED } from './timeline';

// A merge with `delete` keeps three tables beside its target:
// - removals: each key that a date's `when` removed, with that date;
// - compared: the keys of the newest comparison;
// - withheld: each key and date whose row is not in the target because of either.

/** The date of the newest comparison once this date is in, and whether that comparison is made now. */
function newestComparison({ kept, date, reading, output }: Given): { newest: string | undefined; isMade: boolean } {
  const before = Object.keys(kept.dates).find((other) => kept.dates[other]?.compares);
  const isMade = reading.comparison === 'made' && date >= (before ?? date);
  return { newest: isMade ? date : output.delete?.missing && before, isMade };
}

/** Works out what a date adds to a merged target and what it removes. */
export async function draftMerge(given: Given): Promise<Draft> {
  const { session, timeline, cells, reading, kept, result } = given;
  const { key } = cells;
  const now = timeline.timeOf(given.date);
  const { newest, isMade } = newestComparison(given);
  const keptTable = (name: string) => `(${cells.keptIn(kept.files.get(name), key, [TIME])})`;

  await define(
    session,
    '_removals',
    `from ${keptTable('removals')} where _time <> ${now}
     union all from ${keptTable('removals')} anti join _today using (${key}) where _time = ${now} and ${reading.keepsLacking}
     union all select ${key}, ${now} from _today where _gone`,
  );
  const compared = isMade
    ? `select ${key} from _today union from _present`
    : cells.keptIn(newest && kept.files.get('compared'), key);
  await define(session, '_compared', compared);

  /** Those of these rows, each a key and a `_time`, that a removal or a comparison of up to `comparedUpTo` rules out. */
  const ruledOut = (rows: string, comparedUpTo: number) => `
    select ${key}, _time from ${rows} join (select ${key}, max(_time) as _removed from _removals group by all) using (${key})
    where _time <= _removed
    union select ${key}, _time from ${rows} anti join _compared using (${key}) where ${!!newest} and _time <= ${comparedUpTo}`;
  const beforeNewest = newest ? timeline.timeOf(newest) - 1 : UNDATED;
  const offered = `(select ${key}, _row, ${now}::bigint as _time from _today where not _gone)`;
  await define(session, '_barred', ruledOut(offered, beforeNewest));
  await define(session, '_admitted', `from ${offered} anti join _barred using (${key})`);
  // A date removes only rows of its own or older dates.
  const replaceable = `(from _held anti join _admitted using (${key}) where _time <= ${now})`;
  await define(session, '_doomed', ruledOut(replaceable, isMade ? now : beforeNewest));

  const staying = `(from _held anti join _doomed using (${key}) union all by name select ${key}, _time from _admitted)`;
  await define(
    session,
    '_withheld',
    `select ${key}, _time from (
       from (from ${keptTable('withheld')} union from _doomed) where _time not in (${now}, ${UNDATED}) union all from _barred
     ) left join (select ${key}, _time as _staying from ${staying}) using (${key})
     group by all having _time > coalesce(max(_staying), ${UNDATED})`,
  );
  const newestWithheld = `(select ${key}, max(_time) as _time from _withheld group by all)`;
  const freed = `select _time from ${newestWithheld} anti join (${ruledOut(newestWithheld, beforeNewest)}) using (${key})`;

  // An empty day may have no columns but its stamps.
  const names = result.columns.map(({ name }) => quoteName(name));
  const admitted = `select ${names}, _daybook_row from (${result.query}) where _daybook_row in (select _row from _admitted)`;
  const lacking = cells.columns.filter(
    (column) => !result.columns.some(({ name }) => cells.cellOf(name) === cells.cellOf(column.name)),
  );
  return {
    upserts: lacking.length > 0 ? `${admitted} union all by name ${noRows(lacking)}` : admitted,
    removals: `select ${cells.named(key)} from _doomed`,
    own: await countOf(session, '_admitted'),
    written: await countOf(session, `_admitted anti join (from _held where _time > ${now}) using (${key})`),
    deleted: await countOf(session, '_doomed'),
    outOf: await countOf(session, '_held'),
    tables: { removals: 'from _removals', compared: `from _compared order by ${key}`, withheld: 'from _withheld' },
    comparing: newest ? [newest] : [],
    outdated: await datesIn(given, freed),
    revised: [],
  };
}
