import { JobError } from '../../../core/errors';
import { LIMITS } from '../../../core/limits';
import { matchKey } from '../../../core/schema/reading';
import { checkRecordSize, countLineEnds, QUOTE } from './bytes';
import { below, isIndexed, keyIn, plainPath } from './json-path';
import { CLOSE_ARRAY, CLOSE_OBJECT, COLON, COMMA, isJsonSpace, OPEN_ARRAY, OPEN_OBJECT } from './json-scanner';
import { ValueEnd, valueEnd } from './json-value-end';

export type TakeRecord = (bytes: Buffer, start: number, end: number, line: number) => void;

const SHOWN_KEYS = 10;
const NULL = 'null';
/** In place of an offset: the chunk ends before it can be told. */
const NEEDS_MORE = -1;

/** An object or array that has been opened, on the way to the records or around them. */
interface Level {
  isArray: boolean;
  /** What is left of the path. It is empty in the array of records. */
  rest: string;
  /** The members or items met so far: how many, and the first keys. */
  count: number;
  keys: string[];
  isFound: boolean;
  /** Set between a key and its value: what is left of the path there, or null if the value is off the path. */
  next?: string | null | undefined;
}

/**
 * Finds the records that JSON documents keep at a path such as `data.items`. It holds one record at a time, and
 * passes over all else without holding it.
 */
export class JsonDocuments {
  /** A document had null where its records should be. */
  hasNull = false;
  private readonly levels: Level[] = [];
  private skipping: ValueEnd | undefined;

  constructor(
    private readonly path: string,
    private readonly file: string,
    private line: number,
    private readonly take: TakeRecord,
  ) {}

  /** Reads a chunk, and says how many of its bytes it is done with, as `feed` expects. */
  read(chunk: Buffer, isLast: boolean): number {
    // The last byte waits for the next chunk, so that a CRLF is never counted as two lines.
    const bytes = isLast ? chunk : chunk.subarray(0, -1);
    let at = 0;
    while (at < bytes.length) {
      const end = this.step(bytes, at);
      if (end === NEEDS_MORE) break;
      this.line += countLineEnds(chunk, at, end);
      at = end;
    }
    checkRecordSize(bytes.length - at, this.file, this.line);
    if (isLast && (at < bytes.length || this.levels.length > 0)) throw this.broken('the JSON document never ends');
    return at;
  }

  private step(bytes: Buffer, at: number): number {
    if (this.skipping) return this.skip(bytes, at, this.skipping);
    const byte = bytes[at];
    const level = this.levels.at(-1);
    if (isJsonSpace(byte)) return at + 1;
    if (!level) return this.enter(bytes, at, matchKey(plainPath(this.path)));
    if (level.next !== undefined) return byte === COLON ? at + 1 : this.member(bytes, at, level, level.next);
    if (byte === COMMA) return at + 1;
    if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) return this.close(level, byte === CLOSE_ARRAY, at);
    if (!level.isArray) return this.key(bytes, at, level);
    if (level.rest === '') return this.record(bytes, at);
    // An array on the way is passed through item by item, unless the path picks one by its number.
    level.next = isIndexed(level.rest) ? (below(level.rest, String(level.count++)) ?? null) : level.rest;
    return at;
  }

  private key(bytes: Buffer, at: number, level: Level): number {
    if (bytes[at] !== QUOTE) throw this.broken('a key in quotes was expected here');
    const end = new ValueEnd().find(bytes, at);
    if (end < 0) return NEEDS_MORE;
    const key = keyIn(bytes, at, end);
    if (level.count++ < SHOWN_KEYS) level.keys.push(JSON.stringify(key.slice(0, 60)));
    level.next = below(level.rest, key) ?? null;
    return end;
  }

  private member(bytes: Buffer, at: number, level: Level, rest: string | null): number {
    const end = rest === null ? at : this.enter(bytes, at, rest);
    if (end === NEEDS_MORE) return end;
    if (rest === null) this.skipping = new ValueEnd();
    else level.isFound = true;
    level.next = undefined;
    return end;
  }

  private skip(bytes: Buffer, at: number, skipping: ValueEnd): number {
    const end = skipping.find(bytes, at);
    if (end < 0) return bytes.length;
    this.skipping = undefined;
    return end;
  }

  /** Goes into a value that is on the path, or at its end. */
  private enter(bytes: Buffer, at: number, rest: string): number {
    const isArray = bytes[at] === OPEN_ARRAY;
    if (bytes[at] === OPEN_OBJECT && rest === '') return this.record(bytes, at);
    if (isArray || bytes[at] === OPEN_OBJECT) {
      if (this.levels.length >= LIMITS.jsonDepth)
        throw this.broken(`the document is over the JSON nesting limit of ${LIMITS.jsonDepth} levels`);
      this.levels.push({ isArray, rest, count: 0, keys: [], isFound: rest === '' || (isArray && !isIndexed(rest)) });
      return at + 1;
    }
    if (this.levels.length === 0) throw this.broken('this is not the start of a JSON document');
    const word = bytes.toString('latin1', at, at + NULL.length);
    if (word !== NULL && NULL.startsWith(word)) return NEEDS_MORE;
    if (word !== NULL || rest !== '') throw this.lacksRecords('The value here is neither an array nor an object.');
    this.hasNull = true;
    return at + NULL.length;
  }

  private record(bytes: Buffer, at: number): number {
    const end = valueEnd(bytes, at);
    if (end < 0) return NEEDS_MORE;
    this.take(bytes, at, end, this.line);
    return end;
  }

  private close({ isArray, isFound, keys, count }: Level, closesArray: boolean, at: number): number {
    if (isArray !== closesArray) throw this.broken('this bracket closes nothing');
    if (!isFound && isArray) throw this.lacksRecords(`The array that ends here has ${count} items.`);
    if (!isFound) throw this.lacksRecords(`The keys of the object that ends here: ${keys.join(', ') || 'none'}.`);
    this.levels.pop();
    return at + 1;
  }

  private lacksRecords(found: string): JobError {
    return new JobError(
      `${this.file}:${this.line}: there are no records at "${this.path}". ` +
        'Correct `records`, or check that the document is not an error message.',
      found,
    );
  }

  private broken(what: string): JobError {
    return new JobError(`${this.file}:${this.line}: ${what}. The file may be cut off or damaged.`);
  }
}
