import { sameName } from '../../core/columns';
import { JobError } from '../../core/errors';
import type { Source } from '../../core/schema/source';
import { suggest } from '../../core/words';
import type { LandedFile } from '../../engine/read/request';
import type { SourceReader } from '../connector';
import { findColumn } from '../databases/columns';
import { dateColumnOf, refuseDateColumnWithQuery } from '../databases/date-column';
import { REMEDIES } from '../databases/errors';
import { landInRanges, type RangedRead, type ResumableWorkspace } from '../databases/ranges';
import { reachOf } from '../databases/reach';
import { offsetWarnings } from '../databases/text-dates';
import { using } from '../databases/using';
import { primaryKeyOf } from './catalog';
import type { Connect, Database } from './database';
import { sliceOf } from './slice';
import { qualified, shown, type TableColumn, type TableName, tableNameOf } from './table';

const WHOLE_KEY = /^(\w*int|integer)\b(?<!point)/;
/** The other types of key whose text, sent back, compares as the value does. */
const TEXT_KEY = /^(text|character|char|varchar|uuid)\b/;

function chosenColumns(table: TableName, all: TableColumn[], { select, exclude = [] }: Source): TableColumn[] {
  const names = all.map(({ name }) => name);
  const selected = select?.map((name) => {
    const column = findColumn(all, name);
    if (column) return column;
    throw new JobError(`${shown(table)} has no column "${name}" to select. ${suggest(name, names)}`);
  });
  const columns = [...new Set(selected ?? all)].filter(({ name }) => !exclude.some((other) => sameName(other, name)));
  if (columns.length === 0) throw new JobError(`exclude leaves no column of ${shown(table)}. Remove a name from it.`);
  return columns;
}

type Land = (condition: string) => Promise<LandedFile[]>;

/** Ranges go by the key's first column alone, which every server can look up in the index. */
function rangesOf(db: Database, table: TableName, key: TableColumn, land: Land): Omit<RangedRead, 'identity'> {
  const name = db.quote(key.name);
  const value = (text: string) => (WHOLE_KEY.test(key.type) ? String(BigInt(text)) : db.literal(text));
  const past = (after: string | undefined) => (after === undefined ? 'true' : `${name} > ${value(after)}`);
  return {
    async boundary(after, rows) {
      const keys = `select ${name} from ${qualified(table, db.quote)} where ${past(after)} order by ${name}`;
      return (await db.rows(`${keys} limit 1 offset ${rows - 1}`))[0]?.[0] ?? undefined;
    },
    land: (after, upTo) => land(upTo === undefined ? past(after) : `${past(after)} and ${name} <= ${value(upTo)}`),
  };
}

function tableReader(connect: Connect, source: Source): SourceReader {
  const table = tableNameOf(source.table ?? '');
  return {
    land: (day, workspace: ResumableWorkspace) =>
      using(connect, workspace.session.signal, async (db) => {
        const all = await db.describe(table);
        if (!all) throw new JobError(`${shown(table)} does not exist, or the user may not see it. ${REMEDIES.table}`);
        const columns = chosenColumns(table, all, source);
        const list = source.select || source.exclude ? columns.map(({ name }) => db.quote(name)).join(', ') : '*';
        const allRows = `select ${list} from ${qualified(table, db.quote)}`;
        const land = (sql: string) => db.land(workspace, { name: table.name, sql, columns });
        if (source.date_column === undefined) return { files: await land(allRows) };

        const column = dateColumnOf(shown(table), all, source.date_column);
        const reach = reachOf(source, day);
        const { condition, warnings = [] } = await sliceOf(db, { source, table, column, day, reach });
        const sql = `${allRows} where (${condition})`;
        const key = reach.earlier && findColumn(all, (await primaryKeyOf(db, table))[0] ?? '');
        const files =
          workspace.ranges && key && (WHOLE_KEY.test(key.type) || TEXT_KEY.test(key.type))
            ? await landInRanges(workspace.ranges, {
                identity: [sql, key.name, columns.map(({ name, type }) => [name, type])],
                ...rangesOf(db, table, key, (range) => land(`${sql} and ${range}`)),
              })
            : await land(sql);
        if (!reach.earlier) warnings.push(...(await offsetWarnings(workspace.session, files, column.name, day)));
        return { files, warnings };
      }),
  };
}

/** Reads a source's `table` or `query` from a SQL server. */
export function sqlReader(connect: Connect, source: Source): SourceReader {
  refuseDateColumnWithQuery(source);
  const { query } = source;
  if (query === undefined) return tableReader(connect, source);
  return {
    land: (day, workspace) =>
      using(connect, workspace.session.signal, async (db) => ({
        files: await db.land(workspace, { name: 'query', sql: query, day }),
      })),
  };
}
