import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import { sameName } from '../../core/columns';
import { JobError } from '../../core/errors';
import { quoteName } from '../../engine/sql';
import { quote } from './names';

/** A column, or a member of one, as BigQuery's API describes it. */
export interface Field {
  name: string;
  type: string;
  mode?: string;
  fields?: Field[];
  precision?: string;
  scale?: string;
  maxLength?: string;
  collation?: string;
  defaultValueExpression?: string;
}

const SQL_NAMES: Record<string, string> = { INTEGER: 'INT64', FLOAT: 'FLOAT64', BOOLEAN: 'BOOL', RECORD: 'STRUCT' };

/** The API has older names for some types; this is the one that SQL uses. */
export const typeOf = ({ type }: Field): string => SQL_NAMES[type] ?? type;

export const isRepeated = ({ mode }: Field): boolean => mode === 'REPEATED';
export const elementOf = (field: Field): Field => ({ ...field, mode: 'NULLABLE' });
export const findField = (fields: Field[], name: string): Field | undefined =>
  fields.find((field) => sameName(field.name, name));

export function sqlTypeOf(field: Field): string {
  if (isRepeated(field)) return `ARRAY<${sqlTypeOf(elementOf(field))}>`;
  if (!field.fields) return typeOf(field);
  return `STRUCT<${field.fields.map((member) => `${quote(member.name)} ${sqlTypeOf(member)}`).join(', ')}>`;
}

/** How many digits an exact number may have before and after its point. */
export function digitsOf(field: Field): { whole: number; places: number } {
  const places = Number(field.scale ?? 0);
  if (field.precision) return { whole: Number(field.precision) - places, places };
  if (typeOf(field) === 'INT64') return { whole: 19, places: 0 };
  return typeOf(field) === 'NUMERIC' ? { whole: 29, places: 9 } : { whole: 38, places: 38 };
}

const BIGQUERY_TYPES: [RegExp, string][] = [
  [/^(U?(TINYINT|SMALLINT|INTEGER)|BIGINT)$/, 'INTEGER'],
  [/^(FLOAT|DOUBLE)$/, 'FLOAT'],
  [/^(VARCHAR|UUID)$/, 'STRING'],
  [/^BLOB$/, 'BYTES'],
  [/^TIMESTAMP WITH TIME ZONE$/, 'TIMESTAMP'],
  [/^TIMESTAMP(_\w+)?$/, 'DATETIME'],
  [/^(BOOLEAN|DATE|TIME|JSON)$/, '$1'],
];

function decimalField(name: string, precision: number, scale: number): Field {
  if (precision === 38 && scale === 9) return { name, type: 'NUMERIC' };
  const type = scale <= 9 && precision - scale <= 29 ? 'NUMERIC' : 'BIGNUMERIC';
  return { name, type, precision: String(precision), scale: String(scale) };
}

/** The field that holds every value of a DuckDB type. `path` names it in errors. */
export function fieldFor(name: string, type: DuckDBType, path = name): Field {
  if (type.typeId === DuckDBTypeId.LIST && type.valueType.typeId !== DuckDBTypeId.LIST) {
    return { ...fieldFor(name, type.valueType, path), mode: 'REPEATED' };
  }
  if (type.typeId === DuckDBTypeId.STRUCT) {
    const fields = type.entryNames.map((entry) => fieldFor(entry, type.typeForEntry(entry), `${path}.${entry}`));
    return { name, type: 'RECORD', fields };
  }
  if (type.typeId === DuckDBTypeId.DECIMAL) return decimalField(name, type.width, type.scale);
  if (type.typeId === DuckDBTypeId.UBIGINT) return decimalField(name, 20, 0);
  const text = type.alias ?? type.toString();
  const known = BIGQUERY_TYPES.find(([pattern]) => pattern.test(text));
  if (known) return { name, type: text.replace(...known) };
  throw new JobError(
    `"${path}" is ${text}, which Daybook cannot write to BigQuery. Cast it in the output's sql, or wrap it in to_json().`,
  );
}

const DUCKDB_TYPES: Record<string, string> = {
  INT64: 'BIGINT',
  FLOAT64: 'DOUBLE',
  BOOL: 'BOOLEAN',
  BYTES: 'BLOB',
  DATE: 'DATE',
  TIME: 'TIME',
  DATETIME: 'TIMESTAMP',
  TIMESTAMP: 'TIMESTAMPTZ',
  JSON: 'JSON',
};

/** The DuckDB type that holds every value of a field: text when there is no other. */
export function duckdbTypeOf(field: Field): string {
  if (isRepeated(field)) return `${duckdbTypeOf(elementOf(field))}[]`;
  if (field.fields) {
    return `STRUCT(${field.fields.map((member) => `${quoteName(member.name)} ${duckdbTypeOf(member)}`).join(', ')})`;
  }
  if (!field.type.endsWith('NUMERIC')) return DUCKDB_TYPES[typeOf(field)] ?? 'VARCHAR';
  const { whole, places } = digitsOf(field);
  return whole + places <= 38 ? `DECIMAL(${whole + places},${places})` : 'VARCHAR';
}
