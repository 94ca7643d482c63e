import { JobError } from '../../core/errors';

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
