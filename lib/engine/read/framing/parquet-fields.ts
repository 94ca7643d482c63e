import { rm } from 'node:fs/promises';
import type { Column } from '../../../core/columns';
import { quoteName, readParquet } from '../../sql';
import { isNested } from '../typing/types';
import { type Field, fieldName } from './frame';
import { copyAsStored, type InexactColumn, inexactColumns } from './parquet-columns';
import type { RecordSplitter } from './record-splitter';

/** How a Parquet file's columns become the fields of a frame. */
export interface ParquetFields {
  /** The file itself, or a copy of it in which some columns read as they are stored. */
  path: string;
  fields: (Field & Column)[];
  /** A select list over that file. */
  selected: string[];
}

/** The only types that DuckDB gives to values which it changes. */
const MAY_BE_INEXACT = /DOUBLE|TIME/;

const toInstants = (column: InexactColumn) => (value: string) =>
  column.map(value, ({ kind }, leaf) => (kind === 'int96' ? `make_timestamptz(epoch_us(${leaf}))` : leaf));

/** The file's own schema decides what its values are. DuckDB's conversion is used wherever it agrees. */
export async function parquetFields(
  splitter: RecordSplitter,
  original: string,
  columns: Column[],
): Promise<ParquetFields> {
  const { session } = splitter;
  const all = columns.some(({ type }) => MAY_BE_INEXACT.test(type)) ? await inexactColumns(session, original) : [];
  const copy = splitter.newPath();
  const cut = all.length > 0 ? await copyAsStored(session, all, { path: original, copy }) : [];
  const path = cut.length > 0 || all.some(isWide) ? copy : original;
  if (all.length > 0 && path === original) await rm(copy);
  const typeOf = async (value: string) =>
    ((await session.describe(`select ${value} from ${readParquet(path)}`))[0] as Column).type;

  const result: ParquetFields = { path, fields: [], selected: [] };
  for (const [index, { name, type }] of columns.entries()) {
    const field: Field & Column = { name, type };
    const column = all.find((it) => it.name === name);
    const stored = quoteName(name);
    const value = column && path === copy ? column.map(stored, (decoder, leaf) => decoder.value(leaf)) : stored;
    if (column && isWide(column)) Object.assign(field, { type: await typeOf(value), isNumber: !isNested(type) });
    if (column?.has('int96')) {
      const instants = toInstants(column);
      field.utc = { clockType: field.type, instantType: await typeOf(instants(value)), instants };
    }
    if (column && cut.includes(column)) {
      const text = column.map(stored, (decoder, leaf) => decoder.text(leaf));
      field.finer = `${fieldName(index)}_finer`;
      result.selected.push(
        `case when ${column.isCut(stored)} then ${isNested(type) ? `to_json(${text})::varchar` : text} end as ${field.finer}`,
      );
    }
    result.fields.push(field);
    result.selected.push(`${value} as ${fieldName(index)}`);
  }
  return result;
}

const isWide = (column: InexactColumn): boolean => column.has('decimal');
