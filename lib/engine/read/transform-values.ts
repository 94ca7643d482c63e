import { isDate, isMap, isSet } from 'node:util/types';
import { isLosslessNumber, isSafeNumber, LosslessNumber, parse } from 'lossless-json';
import type { FlatObject } from './framing/json-records';
import { isPlain } from './framing/plain-values';
import type { Row } from './transform-types';
import { decimalOf, isFloat, isWhole } from './typing/types';

/** Spelled out, since V8 then skips ahead and searches ten times as fast as with a count. */
const MAY_LOSE_DIGITS = new RegExp(`\\d${'[\\d.]'.repeat(15)}`);

function exactNumber(text: string): number | bigint | LosslessNumber {
  if (/^-?\d+$/.test(text)) return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
  return isSafeNumber(text) || String(Number(text)) === text ? Number(text) : new LosslessNumber(text);
}

/** Turns a column's JSON text into the value that a transform sees. */
export function readerOf(type: string): (json: string) => unknown {
  if (isWhole(type)) return BigInt;
  if (decimalOf(type)) return String;
  if (isFloat(type)) return (json) => Number(json.replaceAll('"', '').replace('inf', 'Infinity'));
  return (json) =>
    MAY_LOSE_DIGITS.test(json) && !json.startsWith('"')
      ? parse(json, null, { parseNumber: exactNumber, onDuplicateKey: ({ newValue }) => newValue })
      : JSON.parse(json);
}

const isPlainObject = (value: unknown): value is Row =>
  !!value && Object.getPrototypeOf(value)?.constructor?.name === 'Object' && !('toJSON' in (value as Row));

let lastKeys: string[] = [];

/** Rows that share one list of keys are sent to the worker with one copy of it. */
function sharedKeys(keys: string[]): string[] {
  if (keys.length !== lastKeys.length || keys.some((key, index) => key !== lastKeys[index])) lastKeys = keys;
  return lastKeys;
}

/** A row waits to be sent, and the transform may change its `Date` for the next record meanwhile. */
const copyOfDate = (value: unknown) => (typeof value === 'object' && isDate(value) ? new Date(value.getTime()) : value);

/** A row as its members if they are all plain, which is several times faster to frame, and otherwise as JSON. */
export function encodeRow(row: unknown): FlatObject | string {
  if (!isPlainObject(row)) return toJson(row);
  const [keys, values] = [sharedKeys(Object.keys(row)), Object.values(row).map(copyOfDate)];
  if (values.every(isPlain)) return { keys, values };
  const given = values.filter((value) => value !== undefined);
  if (!given.every(isPlain)) return toJson(row);
  return { keys: keys.filter((_, member) => values[member] !== undefined), values: given };
}

/** A transform's value as JSON. Unlike `JSON.stringify` it keeps big integers, and never hides NaN or a bad date as null. */
export function toJson(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'boolean' || Number.isFinite(value)) return String(value);
  if (value === null || value === undefined) return 'null';
  if (typeof value === 'bigint' || isLosslessNumber(value)) return String(value);
  if (typeof value === 'number' && !Number.isFinite(value)) return `"${value}"`;
  if (typeof value === 'function' || typeof value === 'symbol') throw new Error(`a row cannot hold a ${typeof value}`);
  if (typeof value !== 'object') return JSON.stringify(value);
  if (isDate(value)) return JSON.stringify(value.toJSON() ?? String(value));
  if (Array.isArray(value) || isSet(value)) return `[${Array.from(value, toJson).join(',')}]`;
  if ('then' in value && typeof value.then === 'function') throw new Error('a row cannot hold a promise: await it');
  if ('toJSON' in value && typeof value.toJSON === 'function') return toJson(value.toJSON());
  const entries = (isMap(value) ? [...value] : Object.entries(value)).filter(([, member]) => member !== undefined);
  return `{${entries.map(([key, member]) => `${JSON.stringify(String(key))}:${toJson(member)}`).join(',')}}`;
}
