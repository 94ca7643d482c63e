import type { Column } from '../../core/columns';
import { JobError } from '../../core/errors';
import type { Kind } from '../databases/columns';

export interface TableName {
  /** In MySQL, the database. Undefined means the connection's own. */
  schema: string | undefined;
  name: string;
}

const PART = '"(?:[^"]|"")+"|`(?:[^`]|``)+`|[^.]+';
const NAME = new RegExp(`^(?:(${PART})\\.)??(${PART})$`);

function unquoted(part: string): string {
  const [, mark, inner] = /^(["`])(.+)\1$/s.exec(part) ?? [];
  return mark && inner ? inner.replaceAll(mark + mark, mark) : part;
}

/** Reads `table` or `schema.table`. A part that holds a dot is written in quotes. */
export function tableNameOf(text: string): TableName {
  const [, schema, name] = NAME.exec(text) ?? [];
  if (!name)
    throw new JobError(
      `"${text}" is not a table's name. Write table or schema.table, and quote a part that holds a dot.`,
    );
  return { schema: schema && unquoted(schema), name: unquoted(name) };
}

export const qualified = ({ schema, name }: TableName, quote: (name: string) => string): string =>
  schema === undefined ? quote(name) : `${quote(schema)}.${quote(name)}`;

export const shown = (table: TableName): string => `table ${qualified(table, (name) => `"${name}"`)}`;

/** Daybook starts the comment of each column that it creates with this, to tell them from the user's. */
export const OWN_COMMENT = 'daybook';

/** A way for a server to change a value without an error. `when` is DuckDB SQL over the value's text. */
export interface Loss {
  when(text: string): string;
  message: string;
}

/** A column on the server. Its `type` is in the server's own words. */
export interface TableColumn extends Column {
  kind: Kind;
  /** The digits kept after the point of a number or of the seconds, when they are limited. */
  scale?: number | undefined;
  /** The most characters, when they are limited. */
  length?: number | undefined;
  comment: string;
  /** The type, with its collation, that the column has in the staging table. */
  stagedType: string;
  losses: Loss[];
}

export const isOwn = (column: TableColumn): boolean => column.comment.startsWith(OWN_COMMENT);
