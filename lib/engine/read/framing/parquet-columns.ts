import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import { JobError } from '../../../core/errors';
import type { Session } from '../../session';
import { quoteName, quotePath, quoteText, readParquet } from '../../sql';
import { copyWithoutTypes } from './parquet-footer';
import { type Decoder, decoderOf, type Element } from './parquet-values';

type Convert = (decoder: Decoder, value: string) => string;

/** A column with values that DuckDB would change: decimals of over 38 digits, INT96, or nanoseconds that it cuts. */
export class InexactColumn {
  /** One for each of the column's leaves, in the order of the file's schema. */
  readonly decoders: (Decoder | undefined)[];

  constructor(
    readonly name: string,
    private readonly type: DuckDBType,
    readonly leaves: Element[],
    decode: typeof decoderOf,
  ) {
    this.decoders = leaves.map(decode);
  }

  has(kind: Decoder['kind']): boolean {
    return this.decoders.some((decoder) => decoder?.kind === kind);
  }

  /** SQL for a value of the column with those leaves converted, and its lists, maps and structs as they are. */
  map(column: string, convert: Convert): string {
    const decoders = [...this.decoders];
    const walk = (value: string, type: DuckDBType, depth: number): string => {
      const item = `_daybook_item${depth}`;
      const inner = (part: string, partType: DuckDBType) => walk(part, partType, depth + 1);
      if (type.typeId === DuckDBTypeId.LIST)
        return `list_transform(${value}, lambda ${item}: ${inner(item, type.valueType)})`;
      if (type.typeId === DuckDBTypeId.MAP) {
        const entry = `{key: ${inner(`${item}['key']`, type.keyType)}, value: ${inner(`${item}['value']`, type.valueType)}}`;
        return `map_from_entries(list_transform(map_entries(${value}), lambda ${item}: ${entry}))`;
      }
      if (type.typeId === DuckDBTypeId.STRUCT) {
        const members = type.entryNames.map(
          (name) => `${quoteName(name)}: ${inner(`${value}[${quoteText(name)}]`, type.typeForEntry(name))}`,
        );
        return `case when ${value} is not null then {${members.join(', ')}} end`;
      }
      const decoder = decoders.shift();
      return decoder ? convert(decoder, value) : value;
    };
    const sql = walk(column, this.type, 0);
    if (decoders.length === 0) return sql;
    throw new JobError(
      `column "${this.name}" is ${this.type}, and holds nanoseconds or decimals of over 38 digits, which cannot be read ` +
        'exactly inside that type. Have them written as columns of their own.',
    );
  }

  /** A condition on the stored column: some leaf is finer than a microsecond. */
  isCut(stored: string): string {
    const [only] = this.decoders;
    if (only && this.leaves[0]?.duckdb === String(this.type)) return only.isCut(stored);
    const marked = (mark: string) =>
      `${this.map(stored, (decoder, leaf) => `if(${decoder.isCut(leaf)}, ${leaf}::varchar || '${mark}', ${leaf}::varchar)`)}`;
    return `${marked('cut')} is distinct from ${marked('')}`;
  }
}

/** The file's inexact columns. */
export async function inexactColumns(session: Session, path: string, decode = decoderOf): Promise<InexactColumn[]> {
  const elements = await session.rows<Element>(`select column_id::int as id, type, num_children::int as children,
    precision::int as precision, scale::int as scale, logical_type as logical, duckdb_type as duckdb
    from parquet_schema(${quotePath(path)}) order by column_id`);
  if (!elements.some(decode)) return [];
  let next = 1;
  const nextLeaves = (): Element[] => {
    const element = elements[next++] as Element;
    return element.children ? Array.from({ length: element.children }, nextLeaves).flat() : [element];
  };
  const result = await session.connection.run(`from ${readParquet(path)} limit 0`);
  return result
    .columnTypes()
    .map((type, index) => new InexactColumn(result.columnName(index), type, nextLeaves(), decode))
    .filter(({ decoders }) => decoders.some(Boolean));
}

/** Makes a copy in which these columns read as they are stored. Gives those of them that hold nanoseconds. */
export async function copyAsStored(
  session: Session,
  columns: InexactColumn[],
  { path, copy }: { path: string; copy: string },
): Promise<InexactColumn[]> {
  const elements = columns.flatMap(({ leaves, decoders }) =>
    leaves.filter((_, at) => decoders[at]).map(({ id }) => id),
  );
  await copyWithoutTypes(path, copy, elements);
  const times = columns.filter((column) => column.has('int96') || column.has('nanos'));
  if (times.length === 0) return [];
  const [row] = await session.rows<{ cut: (boolean | null)[] }>(
    `select [${times.map((column) => `bool_or(${column.isCut(quoteName(column.name))})`).join(', ')}] as cut
    from ${readParquet(copy)}`,
  );
  return times.filter((_, index) => row?.cut[index]);
}
