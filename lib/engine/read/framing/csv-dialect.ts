import type { Reading } from '../../../core/schema/reading';
import { CR, LF } from './bytes';

/** How a field holds a delimiter or a line break. Each is one character, or `none`. */
export interface Quoting {
  quote: string;
  escape: string;
}

export interface Dialect extends Quoting {
  delimiter: string;
  /** A space follows each delimiter, and is no part of the field. */
  isSpaced?: boolean;
}

export const NONE = 'none';

/** The byte of a quote or an escape, or -1 for none. */
export const byteOf = (character: string): number => (character === NONE ? -1 : character.charCodeAt(0));

/** What the source says, and standard CSV for the rest. A quote that is its own escape is simply doubled. */
export function statedQuoting({ quote = '"', escape: escaping = NONE }: Reading): Quoting {
  return { quote, escape: escaping === quote ? NONE : escaping };
}

const NULL_LETTER = 0x4e;
const ZERO = 0x30;
const EMPTY = Buffer.alloc(0);

/** The letters that stand for control characters in the text formats of PostgreSQL and MySQL. */
const CONTROLS = new Map(
  Object.entries({ 0: 0x00, b: 0x08, t: 0x09, n: 0x0a, v: 0x0b, f: 0x0c, r: 0x0d, Z: 0x1a }).map(([letter, byte]) => [
    letter.charCodeAt(0),
    byte,
  ]),
);

const isLetterOrDigit = (byte: number): boolean => byte >= 0x80 || /[a-z\d]/i.test(String.fromCharCode(byte));

type QuotingBytes = Record<keyof Quoting, number>;

/**
 * What an escape and the byte after it stand for. Undefined when both are ordinary text.
 * A file with no quotes escapes everywhere. One with quotes does so inside them: Spark leaves `C:\temp` bare.
 */
function escapedByte(byte: number, quoting: QuotingBytes, isQuoted: boolean): number | undefined {
  if (quoting.quote < 0) return isLetterOrDigit(byte) ? CONTROLS.get(byte) : byte;
  if (byte === quoting.quote) return byte;
  if (!isQuoted) return undefined;
  if (byte === ZERO) return CONTROLS.get(byte);
  return byte === quoting.escape || byte === LF || byte === CR ? byte : undefined;
}

/** The value of a field, given without the quotes around it. A bare `\N` is null, as an empty field is. */
export function unescaped(field: Buffer, quoting: QuotingBytes, isQuoted: boolean): Buffer {
  if (!isQuoted && field.length === 2 && field[0] === quoting.escape && field[1] === NULL_LETTER) return EMPTY;
  const value = Buffer.allocUnsafe(field.length);
  let length = 0;
  for (let at = 0; at < field.length; at++) {
    const byte = field[at] as number;
    const next = field[at + 1];
    const meant = byte === quoting.escape && next !== undefined ? escapedByte(next, quoting, isQuoted) : undefined;
    if (meant !== undefined || (isQuoted && byte === quoting.quote)) at++;
    value[length++] = meant ?? byte;
  }
  return value.subarray(0, length);
}
