import { compareNumber, isLosslessNumber, isNumber, parse, stringify } from 'lossless-json';
import { type Column, sameName } from '../core/columns';
import { messageOf } from '../core/errors';
import { suggest } from '../core/words';

/** What is wrong with a row, in the words of its destination or of the check of its fix. */
export interface Refusal {
  message: string;
  column?: string;
  /** In a stream, what is known of the message that the row came from. */
  origin?: Record<string, unknown>;
}

/** A letter of release 0.1 has NaN and infinity bare inside a list or a struct, and so may its fix. */
const parseRow = (json: string): unknown =>
  parse(json.replace(/"(?:[^"\\]+|\\.)*"?|(NaN|-?Infinity)/g, (all, bare) => (bare ? `"${bare}"` : all)));

const isNested = (type: string): boolean => /^(STRUCT|MAP|UNION)\(|\]$/.test(type);

/** SQL for the value that `castable` spelled, or null. */
export const castFrom = (text: string, type: string): string =>
  `try_cast(${isNested(type) ? `${text}::json` : text} as ${type})`;

/** A fix's value as text to cast. Nested numbers are quoted, as DuckDB would read bare ones as doubles. */
export function castable(value: unknown, type: string): string | null {
  if (value === null) return null;
  if (isNested(type)) return JSON.stringify(value, (_, part) => (isLosslessNumber(part) ? part.value : part));
  return typeof value === 'string' && type !== 'JSON' ? value : (stringify(value) as string);
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !isLosslessNumber(value);

/** A fix's value for each column, or why it has none. A column that it leaves out is null. */
export function valuesOf(fix: string, columns: Column[]): unknown[] | Refusal {
  let row: unknown;
  try {
    row = parseRow(fix);
  } catch (error) {
    return { message: `the fix is not JSON: ${messageOf(error)}` };
  }
  if (!isObject(row) || Array.isArray(row)) return { message: 'the fix must be the whole row, as a JSON object' };
  const values: unknown[] = columns.map(() => null);
  for (const [key, value] of Object.entries(row)) {
    const at = columns.findIndex(({ name }) => sameName(name, key));
    const names = columns.map(({ name }) => name);
    if (at < 0) return { message: `the fix has an unknown column "${key}". ${suggest(key, names)}`, column: key };
    values[at] = value;
  }
  return values;
}

const TIME = String.raw`([01]\d|2[0-3]):\d\d(:\d\d(\.\d{1,6}0*)?)?`;
const DATETIME = String.raw`\d{4}-\d\d-\d\d([T ]${TIME})?`;

/** The spellings that are read exactly although they are not written back the same. */
const SPELLINGS: Record<string, RegExp> = {
  TIME: new RegExp(`^${TIME}$`),
  TIMESTAMP: new RegExp(`^${DATETIME}$`),
  'TIMESTAMP WITH TIME ZONE': new RegExp(`^${DATETIME}(Z|[+-][01]\\d(:?\\d\\d)?)?$`),
  UUID: /^[\da-f-]{36}$/i,
};

function isSame(given: unknown, kept: unknown): boolean {
  if (given === null || kept === null) return given === kept;
  if (isObject(given) && isObject(kept)) {
    return Object.keys({ ...given, ...kept }).every((key) => isSame(given[key] ?? null, kept[key] ?? null));
  }
  if (isObject(given) || isObject(kept)) return false;
  const text = String(given);
  return isLosslessNumber(kept) && isNumber(text) ? compareNumber(text, kept.value) === 0 : text === String(kept);
}

/** Whether a value survived its cast, given the JSON of what the cast made of it. */
export function isKept(given: unknown, keptJson: string, type: string): boolean {
  if (type === 'JSON') return true;
  const kept = parseRow(keptJson);
  return isSame(given, kept) || (kept !== null && SPELLINGS[type]?.test(String(given)) === true);
}
