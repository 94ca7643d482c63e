import { LIMITS } from '../../../core/limits';
import * as common from './bytes';
import { type Problem, parseProblem } from './frame';

// These are local, since an imported or exported constant is looked up anew for each byte.
const { CR, LF, QUOTE, SPACE, TAB } = common;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
const COMMA = 0x2c;
const BACKSLASH = 0x5c;
const COLON = 0x3a;
const FAILED = -1;

const WORDS = ['true', 'false', 'null'].map((word) => Buffer.from(word));
const SHORT_ESCAPES = new Set(Buffer.from('"\\/bfnrt'));
/** Half of a surrogate pair is no character, and DuckDB refuses it. */
const UNICODE_ESCAPE = /^(\\u[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F][\da-fA-F]{2}|\\u(?![dD][89a-fA-F])[\da-fA-F]{4})/;

const isJsonSpace = (byte: number | undefined): boolean => byte === SPACE || byte === LF || byte === CR || byte === TAB;

export { BACKSLASH, CLOSE_ARRAY, CLOSE_OBJECT, COLON, COMMA, isJsonSpace, OPEN_ARRAY, OPEN_OBJECT };

/** Checks one JSON object and finds its members without building any value, so that numbers keep every digit. */
export class JsonScanner {
  /** Four offsets for each member of the object last scanned: where its key and its value start and end. */
  readonly members: number[] = [];
  count = 0;
  private bytes: Buffer = Buffer.alloc(0);
  private end = 0;
  private failedAt = 0;
  private isTooDeep = false;

  scan(bytes: Buffer, start: number, end: number): Problem | undefined {
    this.bytes = bytes;
    this.end = end;
    this.count = 0;
    this.isTooDeep = false;
    const first = this.skipSpace(start);
    let after = this.value(first, 1);
    if (after !== FAILED && this.skipSpace(after) < end) after = this.fail(this.skipSpace(after));
    if (after !== FAILED) {
      return bytes[first] === OPEN_OBJECT ? undefined : parseProblem('not_an_object', 'a record must be a JSON object');
    }
    if (this.isTooDeep) {
      return parseProblem('too_deep', `the record is over the JSON nesting limit of ${LIMITS.jsonDepth} levels`);
    }
    if (this.failedAt >= end) return parseProblem('invalid_json', 'not valid JSON: it ends too soon');
    const near = bytes.toString('utf8', this.failedAt, Math.min(end, this.failedAt + 20));
    return parseProblem('invalid_json', `not valid JSON at byte ${this.failedAt - start + 1}, near: ${near}`);
  }

  /** Where the value of a member ends, or -1 if it is not valid. */
  endOfValue(bytes: Buffer, start: number, end: number): number {
    this.bytes = bytes;
    this.end = end;
    return this.value(start, 2);
  }

  private peek(at: number): number {
    return at < this.end ? (this.bytes[at] as number) : FAILED;
  }

  private fail(at: number): number {
    this.failedAt = at;
    return FAILED;
  }

  private skipSpace(from: number): number {
    if (this.peek(from) > SPACE) return from;
    let at = from;
    while (isJsonSpace(this.peek(at))) at++;
    return at;
  }

  /** This and the methods below take where something starts, and give where it ends or FAILED. */
  private value(at: number, depth: number): number {
    const byte = this.peek(at);
    if (byte === QUOTE) return this.string(at);
    if (byte === OPEN_OBJECT) return this.items(at, depth, CLOSE_OBJECT);
    if (byte === OPEN_ARRAY) return this.items(at, depth, CLOSE_ARRAY);
    return byte > COLON ? this.word(at) : this.number(at);
  }

  private items(open: number, depth: number, close: number): number {
    this.isTooDeep = depth > LIMITS.jsonDepth;
    if (this.isTooDeep) return FAILED;
    let at = this.skipSpace(open + 1);
    if (this.peek(at) === close) return at + 1;
    for (;;) {
      at = close === CLOSE_OBJECT ? this.member(at, depth) : this.value(at, depth + 1);
      if (at === FAILED) return FAILED;
      at = this.skipSpace(at);
      if (this.peek(at) !== COMMA) return this.peek(at) === close ? at + 1 : this.fail(at);
      at = this.skipSpace(at + 1);
    }
  }

  private member(key: number, depth: number): number {
    const keyEnd = this.peek(key) === QUOTE ? this.string(key) : this.fail(key);
    if (keyEnd === FAILED) return FAILED;
    const colon = this.skipSpace(keyEnd);
    if (this.peek(colon) !== COLON) return this.fail(colon);
    const value = this.skipSpace(colon + 1);
    const valueEnd = this.value(value, depth + 1);
    if (depth === 1) {
      const index = 4 * this.count++;
      this.members[index] = key;
      this.members[index + 1] = keyEnd;
      this.members[index + 2] = value;
      this.members[index + 3] = valueEnd;
    }
    return valueEnd;
  }

  private string(open: number): number {
    const { bytes, end } = this;
    for (let at = open + 1; at < end; at++) {
      const byte = bytes[at] as number;
      if (byte > BACKSLASH) continue;
      if (byte === QUOTE) return at + 1;
      if (byte < SPACE) return this.fail(at);
      if (byte !== BACKSLASH) continue;
      const length = SHORT_ESCAPES.has(this.peek(at + 1))
        ? 2
        : UNICODE_ESCAPE.exec(bytes.toString('latin1', at, Math.min(end, at + 12)))?.[0].length;
      if (!length) return this.fail(at);
      at += length - 1;
    }
    return this.fail(end);
  }

  private word(at: number): number {
    const word = WORDS.find((letters) => letters[0] === this.peek(at));
    return word?.every((letter, index) => letter === this.peek(at + index)) ? at + word.length : this.fail(at);
  }

  private number(start: number): number {
    let at = this.peek(start) === 0x2d ? start + 1 : start;
    at = this.peek(at) === 0x30 ? at + 1 : this.digits(at);
    if (at !== FAILED && this.peek(at) === 0x2e) at = this.digits(at + 1);
    if (at === FAILED || (this.peek(at) | 0x20) !== 0x65) return at;
    const sign = this.peek(at + 1);
    return this.digits(sign === 0x2b || sign === 0x2d ? at + 2 : at + 1);
  }

  private digits(start: number): number {
    const { bytes, end } = this;
    let at = start;
    while (at < end && ((bytes[at] as number) ^ 0x30) < 10) at++;
    return at > start ? at : this.fail(at);
  }
}
