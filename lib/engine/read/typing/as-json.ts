import type { Column } from '../../../core/columns';
import { quoteText } from '../../sql';
import { type Field, fieldName } from '../framing/frame';
import { fits } from './expressions';
import { decimalOf, isFloat, isNested, sqlType } from './types';

export const mayHoldFloats = (type: string): boolean => /\b(DOUBLE|FLOAT|JSON)\b/.test(type);

/** JSON text with quotes around each bare word or number that matches a pattern. Strings stay as they are. */
export function withQuoted(json: string, pattern: string): string {
  const token = '_daybook_token';
  const tokens = `regexp_extract_all(${json}, '"(?:[^"\\\\]|\\\\.)*"|[-+.\\w]+|[^-+.\\w"]+')`;
  const quoted = `if(${fits(token, pattern)}, '"' || ${token} || '"', ${token})`;
  return `case when regexp_matches(${json}, ${quoteText(`(?:^|[:,[])\\s*${pattern}`)})
    then array_to_string(list_transform(${tokens}, lambda ${token}: ${quoted}), '') else ${json} end`;
}

/** DuckDB writes NaN and the infinities bare, which is not JSON. */
export const validJson = (json: string): string => withQuoted(json, '[-+]?(?i:nan|inf|infinity)');

/** As release 0.1 wrote a value: NaN is bare inside a list, a struct or JSON, and an infinite instant ends in Z. */
function releasedJson(value: string, type: string): string {
  const text = `${value}::varchar`;
  if (type === 'JSON' || decimalOf(type)) return text;
  if (isFloat(type)) return `case when isfinite(${value}) then ${text} else '"' || ${text} || '"' end`;
  if (type === sqlType('datetime')) return `'"' || replace(${text}, ' ', 'T') || '"'`;
  if (type === sqlType('timestamp')) return `'"' || replace((${value} at time zone 'UTC')::varchar, ' ', 'T') || 'Z"'`;
  return `to_json(${value})::varchar`;
}

/** A value as JSON text that loses nothing. */
export function valueAsJson(value: string, type: string): string {
  const json = releasedJson(value, type);
  if (type === sqlType('timestamp')) return `replace(${json}, 'yZ', 'y')`;
  return mayHoldFloats(type) && !isFloat(type) ? validJson(json) : json;
}

function rowWith(asJson: typeof valueAsJson, columns: (Field & Column)[]): string {
  const members = columns.map(({ name, type, isNumber, finer }, index) => {
    const key = quoteText(`${index > 0 ? ',' : ''}${JSON.stringify(name)}:`);
    const value = isNumber ? fieldName(index) : asJson(fieldName(index), type);
    const exact = finer ? [isNested(type) ? validJson(finer) : `to_json(${finer})::varchar`] : [];
    return `${key}, coalesce(${[...exact, value].join(', ')}, 'null')`;
  });
  return `concat('{', ${[...members, "'}'"].join(', ')})`;
}

/**
 * The `raw` of a frame's typed fields. Letter ids are made from it, so the recipe must never change.
 * `decided` is a query for the raw texts that have a fix or a discard: those of release 0.1 keep their spelling.
 */
export function rowAsJson(columns: (Field & Column)[], decided?: string): string {
  const [raw, released] = [rowWith(valueAsJson, columns), rowWith(releasedJson, columns)];
  return decided && raw !== released ? `case when ${released} in (${decided}) then ${released} else ${raw} end` : raw;
}
