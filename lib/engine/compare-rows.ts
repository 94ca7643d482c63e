import { sameName } from '../core/columns';
import { type Json, jsonRows } from './json-rows';
import type { Session } from './session';
import { nameList, quoteName } from './sql';

export type NamedRow = Record<string, Json>;

/** How one set of rows differs from another, in any order. A repeated row counts each time. */
export interface RowChanges {
  added: number;
  removed: number;
  /** Rows that keep their key and differ elsewhere. Null without a key: such a row is then removed and added. */
  changed: number | null;
  /** For each column, the number of keys for which it changed. */
  changed_columns: Record<string, number>;
  samples: { added: NamedRow[]; removed: NamedRow[]; changed: { before: NamedRow; after: NamedRow }[] };
}

/** How many more times a row occurs after than before. */
const SURPLUS = '_daybook_surplus';
const DELTA = '_daybook_delta';

/** A small result, as objects. */
export async function namedRows(session: Session, query: string): Promise<NamedRow[]> {
  const { columns, chunks } = await jsonRows(session, query);
  const rows: NamedRow[] = [];
  for await (const chunk of chunks)
    for (const row of chunk) rows.push(Object.fromEntries(columns.map(({ name }, at) => [name, row[at] ?? null])));
  return rows;
}

const side = (sign: '>' | '<') => `(select * exclude (${SURPLUS}) from ${DELTA} where ${SURPLUS} ${sign} 0)`;
const [GAINED, LOST] = [side('>'), side('<')];
const TOTALS = `coalesce(sum(${SURPLUS}) filter (${SURPLUS} > 0), 0) as _daybook_gained,
  coalesce(-sum(${SURPLUS}) filter (${SURPLUS} < 0), 0) as _daybook_lost`;

/** Joins the tables `a` and `b`. */
export const sameKey = (key: string[]): string =>
  key.map((name) => `a.${quoteName(name)} is not distinct from b.${quoteName(name)}`).join(' and ');

async function pairByKey(session: Session, key: string[], limit: number) {
  const byKey = `select ${TOTALS} from ${DELTA} group by ${nameList(key)}`;
  const changed = await session.number(`select sum(least(_daybook_gained, _daybook_lost)) from (${byKey})`);
  if (changed === 0) return { changed, changed_columns: {}, pairs: [] };
  const oneEach = (rows: string) => `(select distinct on (${nameList(key)}) * from ${rows})`;
  const joined = `from ${oneEach(LOST)} a join ${oneEach(GAINED)} b on ${sameKey(key)}`;
  const names = (await session.describe(`from ${GAINED}`)).map(({ name }) => name);
  const others = names.filter((name) => !key.some((part) => sameName(part, name))).map(quoteName);
  const counts = others.map((name) => `count(*) filter (a.${name} is distinct from b.${name}) as ${name}`);
  const [byColumn = {}] = await session.rows<Record<string, bigint>>(`select ${counts.join(', ')} ${joined}`);
  const struct = (table: string) =>
    `struct_pack(${names.map((name) => `${quoteName(name)} := ${table}.${quoteName(name)}`).join(', ')})`;
  const order = key.map((name) => `a.${quoteName(name)}`).join(', ');
  const sample = `select ${struct('a')} as before, ${struct('b')} as after ${joined} order by ${order} limit ${limit}`;
  return {
    changed,
    changed_columns: Object.fromEntries(
      Object.entries(byColumn).flatMap(([name, count]) => (count > 0 ? [[name, Number(count)]] : [])),
    ),
    pairs: (await namedRows(session, sample)) as RowChanges['samples']['changed'],
  };
}

/** Compares two queries by column name, inside DuckDB. A column that one lacks is null there. */
export async function compareRows(
  session: Session,
  { before, after, key, limit }: { before: string; after: string; key?: string[] | undefined; limit: number },
): Promise<RowChanges> {
  await session.run(`create or replace temp table ${DELTA} as
    select * exclude (${SURPLUS}), sum(${SURPLUS})::bigint as ${SURPLUS}
    from (select *, 1 as ${SURPLUS} from (${after}) union all by name select *, -1 as ${SURPLUS} from (${before}))
    group by all having sum(${SURPLUS}) <> 0`);
  const [totals = {}] = await session.rows(`select ${TOTALS} from ${DELTA}`);
  const [gained, lost] = [Number(totals._daybook_gained), Number(totals._daybook_lost)];
  const paired = key && gained > 0 && lost > 0 ? await pairByKey(session, key, limit) : undefined;
  const changed = paired?.changed ?? 0;
  async function sample(count: number, rows: string, others: string) {
    if (count === changed) return [];
    const unpaired = key ? `${rows} a anti join ${others} b on ${sameKey(key)}` : rows;
    return namedRows(session, `select * from ${unpaired} order by all limit ${limit}`);
  }
  return {
    added: gained - changed,
    removed: lost - changed,
    changed: key ? changed : null,
    changed_columns: paired?.changed_columns ?? {},
    samples: {
      added: await sample(gained, GAINED, LOST),
      removed: await sample(lost, LOST, GAINED),
      changed: paired?.pairs ?? [],
    },
  };
}
