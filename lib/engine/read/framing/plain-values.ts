import { isDate } from 'node:util/types';
import type { FrameFile } from './frame-file';

/** The values that most rows are made of. They go to a frame as JSON without first being made text. */
export type Plain = string | number | bigint | boolean | Date | null;

const [QUOTE, BACKSLASH, ZERO] = [0x22, 0x5c, 0x30];
const DAY_MS = 86_400_000;
/** The digits of a time of day, last first: how far each stands from the end of its JSON, and its base. */
const CLOCK_PLACES = [3, 4, 5, 7, 8, 10, 11, 13, 14];
const CLOCK_BASES = [10, 10, 10, 10, 6, 10, 6, 10, 10];

/** Half of a surrogate pair is left for the scanner to refuse. */
export function isPlain(value: unknown): value is Plain {
  if (typeof value === 'string') return value.isWellFormed();
  if (typeof value === 'number') return Number.isFinite(value);
  if (typeof value === 'boolean' || typeof value === 'bigint' || value === null) return true;
  return isDate(value) && Number.isFinite(value.getTime());
}

export function plainJson(value: Plain): string {
  if (typeof value === 'string') return JSON.stringify(value);
  return value === null || typeof value !== 'object' ? String(value) : `"${value.toISOString()}"`;
}

/** Adds a cell with the value's JSON, which is empty for null. */
export function writePlain(out: FrameFile, value: Plain): void {
  if (typeof value === 'string') writeText(out, value);
  else if (value === null) out.json();
  else if (typeof value === 'object') writeInstant(out, value);
  else if (typeof value === 'number' && value >>> 0 === value) {
    out.json();
    out.digits(value);
  } else out.json(String(value));
}

function writeText(out: FrameFile, text: string): void {
  out.reserve(text.length + 4);
  const { bytes } = out;
  let at = out.at + 1;
  bytes[at++] = QUOTE;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) {
      out.json(JSON.stringify(text));
      return;
    }
    bytes[at++] = code;
  }
  bytes[at++] = QUOTE;
  out.json();
  out.at = at;
}

/** `toISOString` costs as much as the rest of a row, so it is called once for a run of instants on one day. */
let midnight = { at: Number.NaN, json: '' };

function writeInstant(out: FrameFile, instant: Date): void {
  const time = instant.getTime();
  const at = Math.floor(time / DAY_MS) * DAY_MS;
  if (at !== midnight.at) midnight = { at, json: JSON.stringify(new Date(at)) };
  out.json(midnight.json);
  const { bytes, at: end } = out;
  for (let digit = 0, rest = (time - at) | 0; rest > 0; digit++) {
    const base = CLOCK_BASES[digit] as number;
    bytes[end - (CLOCK_PLACES[digit] as number)] = ZERO + (rest % base);
    rest = (rest / base) | 0;
  }
}
