import { codeOf } from '../../core/errors';
import { MERGE_ACTION, ROW, STAGE } from '../sql/database';
import type { Refuse, StagedRows } from '../sql/staged-rows';
import type { TableColumn } from '../sql/table';
import { type Client, literal, quote } from './client';

const TEXTS = '_daybook_texts';
const BATCH_BYTES = 2 ** 20;

/** Runs a statement over a range of rows, and again over its parts when a row's value or a constraint stops it. */
const BISECT = `
  create or replace function pg_temp.daybook_bisect(statement text, low bigint, high bigint)
  returns table (refused bigint, message text, detail text, place text) language plpgsql as $$
  declare
    size bigint := (high - low + 7) / 8;
  begin
    begin
      execute statement using low, high;
      set constraints all immediate;
      return;
    exception when data_exception or integrity_constraint_violation or with_check_option_violation
      or raise_exception or program_limit_exceeded then
      if high - low = 1 then
        refused := low;
        get stacked diagnostics message = message_text, detail = pg_exception_detail, place = column_name;
        return next;
        return;
      end if;
    end;
    while low < high loop
      return query select * from pg_temp.daybook_bisect(statement, low, least(low + size, high));
      low := low + size;
    end loop;
  end $$`;

/** The search runs at the server, so it costs one round trip however many rows are bad. */
export async function runSkippingBadRows(
  client: Client,
  statement: (rows: string) => string,
  count: number,
  refuse: Refuse,
): Promise<void> {
  if (count === 0) return;
  const sql = `select * from pg_temp.daybook_bisect(${literal(statement(`${ROW} >= $1 and ${ROW} < $2`))}, 0, ${count})`;
  await client.stream(sql, [], ([row, message, detail, column]) => {
    const adds = detail && !detail.startsWith('Failing row');
    refuse(Number(row), { message: adds ? `${message}: ${detail}` : String(message), ...(column ? { column } : {}) });
  });
}

/** A cast to `varchar(5)` would cut a long value, so this casts to `varchar`, and the insert then refuses it. */
function typed(text: string, { kind, type }: TableColumn): string {
  if (kind === 'binary') return `decode(${text}, 'hex')`;
  const unsized = type
    .replace(/\(-?[\d,-]+\)/, '')
    .replace(/^character(?! )/, 'bpchar')
    .replace(/^bit\b( varying)?/, 'varbit');
  if (!type.endsWith('[]')) return `${text}::${unsized}`;
  return `case when ${text} not like '[%' then ${text}::${unsized}
    else (select list from json_to_record(json_build_object('list', ${text}::json)) as given(list ${unsized})) end`;
}

/** COPY stops at the first bad value, so it fills a table of text, which is then typed. */
export async function fillStage(client: Client, rows: StagedRows, refuse: Refuse): Promise<void> {
  const columns = rows.pairs.map(({ incoming, stored }, index) => ({
    ...stored,
    incoming: incoming.name,
    cell: `c${index}`,
    quoted: quote(stored.name),
  }));
  await client.query(`${BISECT};
    create temp table ${TEXTS} (${ROW} bigint primary key, ${columns.map(({ cell }) => `${cell} text`).join(', ')});
    create temp table ${STAGE} (${ROW} bigint, ${MERGE_ACTION} smallint, ${columns.map(({ quoted, type }) => `${quoted} ${type}`).join(', ')})`);
  await client.copyInto(TEXTS, rows.batches(BATCH_BYTES, refuse));
  const insert = (some: typeof columns, condition: string) =>
    `insert into ${STAGE} (${ROW}, ${some.map(({ quoted }) => quoted).join(', ')})
     select ${ROW}, ${some.map((column) => typed(column.cell, column)).join(', ')} from ${TEXTS} where ${condition}`;
  try {
    await client.query(insert(columns, 'true'));
  } catch (error) {
    if (!/^(22|54)/.test(codeOf(error))) throw error;
    // The server does not say which column a bad value was in, so they are tried one at a time.
    for (const column of columns) {
      const bad: number[] = [];
      const refuseCell: Refuse = (row, { message }) => {
        bad.push(row);
        refuse(row, { message, column: column.incoming });
      };
      await runSkippingBadRows(client, (range) => insert([column], range), rows.count, refuseCell);
      await client.query(`truncate ${STAGE}; delete from ${TEXTS} where ${ROW} = any('{${bad.join(',')}}')`);
    }
    await client.query(insert(columns, 'true'));
  }
  await client.query(`drop table ${TEXTS}; alter table ${STAGE} add primary key (${ROW}); analyze ${STAGE}`);
}
