import { type Column, sameName } from '../../core/columns';
/** What a column holds, whatever a server calls its type. */
export type Kind =
  | 'boolean'
  | 'integer'
  | 'decimal'
  | 'float'
  | 'double'
  | 'text'
  | 'binary'
  | 'date'
  | 'datetime'
  | 'instant'
  | 'time'
  | 'json'
  | 'other';

export const INSTANT = 'TIMESTAMP WITH TIME ZONE';

const DUCKDB_KINDS: [RegExp, Kind][] = [
  [/^(JSON$|STRUCT|MAP|UNION)|\]$/, 'json'],
  [/^BOOLEAN$/, 'boolean'],
  [/INT(EGER)?$/, 'integer'],
  [/^DECIMAL/, 'decimal'],
  [/^FLOAT$/, 'float'],
  [/^DOUBLE$/, 'double'],
  [/^BLOB$/, 'binary'],
  [/^DATE$/, 'date'],
  [/^TIMESTAMP WITH/, 'instant'],
  [/^TIMESTAMP/, 'datetime'],
  [/^TIME$/, 'time'],
];

export const kindIn = (kinds: [RegExp, Kind][], type: string): Kind | undefined =>
  kinds.find(([pattern]) => pattern.test(type))?.[1];

/** The kind of a DuckDB type. */
export const kindOf = (type: string): Kind => kindIn(DUCKDB_KINDS, type) ?? 'text';

/** The numbers in a type's first parentheses, such as a decimal's precision and scale. */
export const sizesOf = (type: string): number[] =>
  /\((\d+)(?:,(-?\d+))?\)/.exec(type)?.slice(1).filter(Boolean).map(Number) ?? [];

/** SQL for the count of digits after the point that a number's text needs. */
export const placesIn = (text: string): string =>
  `(length(rtrim(regexp_extract(${text}, '\\.(\\d+)', 1), '0')) - coalesce(try_cast(regexp_extract(${text}, '\\d[eE]([-+]?\\d+)', 1) as bigint), 0))`;

/** SQL that says whether a DECIMAL type holds a number's text exactly. */
export const decimalHolds = (type: string) => (text: string) =>
  `(try_cast(${text} as ${type}) is not null and ${placesIn(text)} <= ${sizesOf(type)[1]})`;

/** The column of that very name, or else one that differs only in case. */
export const findColumn = <Found extends Column>(columns: Found[] | undefined, name: string): Found | undefined =>
  columns?.find((column) => column.name === name) ?? columns?.find((column) => sameName(column.name, name));

const digitsOf = (text: string) => `trim(regexp_replace(${text}, '[eE].*|\\D', '', 'g'), '0')`;

/** SQL that says whether a floating-point type would give back other digits than those of a number's text. */
export const changesAs = (type: string, text: string): string =>
  `${digitsOf(`try_cast(${text} as ${type})::varchar`)} <> ${digitsOf(text)}`;
