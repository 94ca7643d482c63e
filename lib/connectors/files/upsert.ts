import { BATCH_COLUMN, DATE_COLUMN, repeatedKeys, rowsWithoutKey } from '../../core/modes';
import { joinedColumns } from '../../core/widening';
import type { Session } from '../../engine/session';
import { nameList, quoteName, readParquet } from '../../engine/sql';
import type { Write } from '../connector';
import type { Rows } from './encode';

interface Joining {
  target: string;
  held: string;
  fresh: Rows;
  key: string[] | undefined;
  /** The keys that leave first. */
  removals: Pick<Write, 'file'> | undefined;
}

/** The rows of a folder after `fresh` has joined `held`: by key when there is one, else added. */
export async function combine(
  session: Session,
  { target, held, fresh, key, removals }: Joining,
): Promise<{ rows: Rows; superseded: number }> {
  const heldColumns = await session.describe(held);
  const columns = joinedColumns(target, heldColumns, fresh.columns);
  const date = fresh.date === null ? { date: null } : {};
  if (!key)
    return {
      rows: { query: `from (${held}) union all by name from (${fresh.query})`, columns, ...date },
      superseded: 0,
    };

  const staying = removals ? `from (${held}) anti join ${readParquet(removals.file)} using (${nameList(key)})` : held;
  // Joining with no rows gives the held ones any column that they lack.
  const old = `(from (${staying}) union all by name from (${fresh.query}) where false) _old`;
  const sameKey = key.map((name) => `_old.${quoteName(name)} = _new.${quoteName(name)}`).join(' and ');
  if (fresh.date !== null) {
    const names = key.map((name) => `_old.${quoteName(name)}`);
    const finds = async (rows: string) => (await session.number(`select count(*) from (${rows} limit 1)`)) > 0;
    const lacksKey = names.map((name) => `${name} is null`).join(' or ');
    if (await finds(`select 1 from ${old} where ${DATE_COLUMN} is not null and (${lacksKey})`))
      throw rowsWithoutKey(target, key);
    const matched = `${old} semi join (${fresh.query}) _new on ${sameKey}`;
    if (await finds(`select 1 from ${matched} group by ${names.join(', ')} having count(*) > 1`))
      throw repeatedKeys(target, key);
  }
  const hasBatches = fresh.columns.some(({ name }) => name === BATCH_COLUMN);
  const laterBatch = hasBatches
    ? `or (_old.${DATE_COLUMN} = _new.${DATE_COLUMN} and _old.${BATCH_COLUMN} > _new.${BATCH_COLUMN})`
    : '';
  const isNewer = fresh.date === null ? 'false' : `(_old.${DATE_COLUMN} > _new.${DATE_COLUMN} ${laterBatch})`;
  const newRows = (join: 'semi' | 'anti') =>
    `from (${fresh.query}) _new ${join} join ${old} on ${sameKey} and ${isNewer}`;
  const query = `with _winners as (${newRows('anti')})
    from ${old} anti join _winners _new on ${sameKey} union all by name from _winners`;
  return { rows: { query, columns, ...date }, superseded: await session.number(`select count(*) ${newRows('semi')}`) };
}
