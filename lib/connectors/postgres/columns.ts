import type { Column } from '../../core/columns';
import { type Kind, kindIn, kindOf, sizesOf } from '../databases/columns';
import { type Loss, OWN_COMMENT, type TableColumn } from '../sql/table';

const KINDS: [RegExp, Kind][] = [
  [/^jsonb?$|\[\]$/, 'json'],
  [/^boolean$/, 'boolean'],
  [/^(smallint|integer|bigint|numeric\(\d+,0\))$/, 'integer'],
  [/^(numeric\b|money$)/, 'decimal'],
  [/^real$/, 'float'],
  [/^double precision$/, 'double'],
  [/^(text$|citext$|character\b)/, 'text'],
  [/^bytea$/, 'binary'],
  [/^date$/, 'date'],
  [/^timestamp\b.* with time zone$/, 'instant'],
  [/^timestamp\b/, 'datetime'],
  [/^time\b.* without time zone$/, 'time'],
];

const NUL: Loss = {
  when: (text) => `contains(${text}, chr(0))`,
  message: 'holds a NUL character, which cannot be stored',
};

function scaleOf(type: string, kind: Kind): number | undefined {
  if (kind === 'integer') return 0;
  if (kind === 'datetime' || kind === 'instant' || kind === 'time') return sizesOf(type)[0] ?? 6;
  if (type === 'money') return 2;
  return kind === 'decimal' ? sizesOf(type)[1] : undefined;
}

/** `type` is as `format_type` spells it; for a domain, the type beneath it. */
export function tableColumn(name: string, type: string, comment: string): TableColumn {
  const kind = kindIn(KINDS, type) ?? 'other';
  const length = type.startsWith('character varying') && kind === 'text' ? sizesOf(type)[0] : undefined;
  return { name, type, kind, scale: scaleOf(type, kind), length, comment, stagedType: type, losses: [NUL] };
}

export function newColumn({ name, type }: Column): TableColumn {
  const types: Record<Kind, string> = {
    boolean: 'boolean',
    integer: type === 'UBIGINT' ? 'numeric(20,0)' : 'bigint',
    decimal: type.replace('DECIMAL', 'numeric'),
    float: 'real',
    double: 'double precision',
    text: type === 'UUID' || type === 'INTERVAL' ? type.toLowerCase() : 'text',
    binary: 'bytea',
    date: 'date',
    datetime: 'timestamp without time zone',
    instant: 'timestamp with time zone',
    time: 'time without time zone',
    json: 'jsonb',
    other: 'text',
  };
  return tableColumn(name, types[kindOf(type)], OWN_COMMENT);
}

/** SQL for a table's columns: name, type and comment. */
export const columnsQuery = (table: string): string => `
  with recursive typed as (
    select attrelid, attnum, attname, atttypid as type, atttypmod as modifier from pg_attribute
    where attrelid = to_regclass(${table}) and attnum > 0 and not attisdropped
    union all
    select attrelid, attnum, attname, typbasetype, typtypmod from typed join pg_type on oid = type where typtype = 'd'
  )
  select attname, format_type(type, modifier), coalesce(col_description(attrelid, attnum), '')
  from typed join pg_type on oid = type where typtype <> 'd' order by attnum`;
