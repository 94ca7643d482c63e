import { quoteText } from '../../sql';
import { type Field, type Frame, fieldName } from '../framing/frame';
import { valueAsJson } from './as-json';
import type { TypedColumn } from './columns';
import { fits, type TypingPass, trimmed, unlessBlank } from './expressions';
import { type NumberCell, numberOf } from './numbers';
import { timeOf } from './times';
import { isFloat, isNested, isNumber, isTime, isWhole, sqlType } from './types';

/** How the values of a source are written. */
export interface Spelling {
  timezone: string;
  nullValues: string[];
  trim: boolean;
}

/** A field of a frame as SQL expressions. */
export interface Cell extends NumberCell {
  field: string;
  /** The field's type, if it arrives typed. */
  type: string | undefined;
  isJson: boolean;
  /** It comes from Parquet or a table, or from the fix of such a row. */
  isFromTyped: boolean;
  utc?: Field['utc'];
}

const TRUE_WORDS = ['true', 't', 'yes', 'y', '1'];
const FALSE_WORDS = ['false', 'f', 'no', 'n', '0'];

/** DuckDB makes a join of an `in` with five values or more, and the rows then lose their order. */
const isAmong = (text: string, words: string[]): string => `list_contains([${words.map(quoteText)}], ${text})`;

export function cellOf(frame: Frame, index: number, { nullValues }: Spelling, field = fieldName(index)): Cell {
  const { type, isNumber: isNumberText, utc } = frame.fields[index] ?? {};
  const isJson = frame.form === 'json' || type === 'JSON';
  const isQuoted = `starts_with(${field}, '"')`;
  let text = field;
  if (isJson)
    text = `case when ${isQuoted} then json_extract_string(${field}, '$') else nullif(${field}::varchar, 'null') end`;
  else if (type === 'BLOB') text = `coalesce(try(decode(${field})), ${field}::varchar)`;
  else if (type) text = isNested(type) ? valueAsJson(field, type) : `${field}::varchar`;
  if (nullValues.length > 0) {
    const words = nullValues.map((word) => word.trim());
    text = `case when not ${isAmong(`coalesce(${unlessBlank(text)}, '')`, words)} then ${text} end`;
  }
  const isLiteral = isJson ? `not ${isQuoted}` : String(isNumberText || (type !== undefined && isNumber(type)));
  const isFromTyped = frame.form === 'typed' || Boolean(frame.isFromTyped);
  return { field, type, text, isJson, isLiteral, isFromTyped, utc, pointMayGroup: Boolean(frame.pointMayGroup) };
}

/** The cell that feeds a column. Times in UTC are instants, unless the column is declared or pinned to have no zone. */
export function cellFor(
  column: TypedColumn,
  frame: Frame,
  index: number,
  spelling: Spelling,
  field = fieldName(index),
): Cell {
  const { name, type, utc } = frame.fields[index] as Field;
  const wanted = sqlType(column.type);
  if (!utc || !type || wanted === type || !wanted.includes('TIME ZONE')) return cellOf(frame, index, spelling, field);
  return cellOf({ ...frame, fields: [{ name, type: utc.instantType }] }, 0, spelling, `(${utc.instants(field)})`);
}

/** The value as it is, when it arrives with the column's type and no option touches it. */
export function unchanged(cell: Cell, type: string, { nullValues, trim }: Spelling): string | undefined {
  if ((cell.isJson ? cell.type : (cell.type ?? 'VARCHAR')) !== type || (trim && type === 'VARCHAR')) return undefined;
  return nullValues.length > 0 ? `case when ${cell.text} is not null then ${cell.field} end` : cell.field;
}

/** The cell as the column's type, or null when it is not exactly one. */
export function converted(cell: Cell, column: TypedColumn, spelling: Spelling, pass: TypingPass): string {
  const { text, field } = cell;
  const type = sqlType(column.type);
  if (type === 'VARCHAR') {
    const value = cell.type === 'BLOB' ? `try(decode(${field}))` : text;
    return spelling.trim ? unlessBlank(value) : value;
  }
  if (cell.type && isWhole(cell.type) && isWhole(type))
    return `case when ${text} is not null then try_cast(${field} as ${type}) end`;
  // Parquet and tables can hold NaN and infinities, which must survive a fix or a transform.
  const orSpecial = (pattern: string, value: string) =>
    cell.isFromTyped || (cell.isJson && column.origin !== 'declared')
      ? `case when ${fits(text, pattern)} then try_cast(${text} as ${type}) else ${value} end`
      : value;
  if (isFloat(type)) {
    // A table's `numeric` lands these as text.
    const pattern = cell.type === 'VARCHAR' ? 'NaN|-?Infinity' : '-?(?:nan|NaN|inf|Infinity)';
    return orSpecial(pattern, numberOf(cell, type, column, pass));
  }
  if (isNumber(type)) return numberOf(cell, type, column, pass);
  const timezone = cell.utc ? 'UTC' : spelling.timezone;
  if (isTime(type)) return orSpecial('-?infinity', timeOf(text, type, { ...column, timezone }, pass));
  if (type === 'BOOLEAN') {
    const word = `lower(${trimmed(text)})`;
    return `case when ${text} = 'true' then true when ${text} = 'false' then false
      when ${isAmong(word, TRUE_WORDS)} then true when ${isAmong(word, FALSE_WORDS)} then false end`;
  }
  if (type === 'JSON') return asJson(cell);
  if (cell.type && cell.type !== 'VARCHAR' && !cell.isJson) {
    const value = `try_cast(${field} as ${type})`;
    return `case when try_cast(${value} as ${cell.type}) is not distinct from ${field} then ${value} end`;
  }
  const value = isNested(type) ? nestedOf(cell, type) : `try_cast(${text} as ${type})`;
  if (!/\bTIME/.test(type)) return value;
  const isClock = isNested(type) ? 'true' : fits(text, '[-\\d]*[T ]?\\d\\d?:[\\d:.]+(?:[-+][\\d:]+)?');
  const isTooFine = `regexp_matches(${text}, ':\\d\\d\\.\\d{${type.includes('_NS') ? 9 : 6}}0*[1-9]')`;
  return `case when ${isClock} and not ${isTooFine} then ${value} end`;
}

function nestedOf({ text, utc }: Cell, type: string): string {
  const as = (nested: string) => `try_cast(try_cast(${text} as json) as ${nested})`;
  if (utc?.instantType !== type) return as(type);
  const hasOffset = `regexp_matches(${text}, ':\\d\\d(\\.\\d+)?(Z|[-+][\\d:]+)"')`;
  return `case when ${hasOffset} then ${as(type)} else ${utc.instants(as(utc.clockType))} end`;
}

function asJson({ text, field, type, isJson }: Cell): string {
  if (isJson) return `case when ${text} is not null then try_cast(${field} as json) end`;
  if (type && type !== 'VARCHAR') return `try_cast(${valueAsJson(field, type)} as json)`;
  // DuckDB also takes NaN, Infinity and a comma before a closing bracket, which no other reader would.
  const outsideStrings = `regexp_replace(${text}, '"(?:[^"\\\\]|\\\\.)*"', '""', 'g')`;
  return `case when not regexp_matches(${outsideStrings}, '(?i)nan|inf|,\\s*[\\]}]') then try_cast(${text} as json) end`;
}
