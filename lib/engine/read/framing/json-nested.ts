import { matchKey } from '../../../core/schema/reading';
import type { KnownNames } from '../names';
import { below, keyIn, plainPath } from './json-path';
import { CLOSE_ARRAY, COMMA, isJsonSpace, JsonScanner, OPEN_ARRAY, OPEN_OBJECT } from './json-scanner';
import { ValueEnd } from './json-value-end';

/** A column's `from` that goes on below a top-level key. */
export interface NestedName {
  column: string;
  from: string;
  /** The path below that key. */
  rest: string;
}

type Range = [start: number, end: number];

export const isContainer = (byte: number | undefined): boolean => byte === OPEN_OBJECT || byte === OPEN_ARRAY;

/** The names such as `user.name` that begin with a top-level key. */
export function nestedNamesUnder(key: string, { declared = {} }: KnownNames): NestedName[] {
  return Object.entries(declared).flatMap(([column, { from: names = [] }]) =>
    names.flatMap((from) => {
      const rest = below(matchKey(plainPath(from)), key);
      return rest ? [{ column, from, rest }] : [];
    }),
  );
}

/** Where the value at a path lies within a value, which must be valid JSON. */
export function findNested(bytes: Buffer, [start, end]: Range, path: string): Range | undefined {
  if (path === '') return [start, end];
  if (!isContainer(bytes[start])) return undefined;
  for (const [key, range] of bytes[start] === OPEN_ARRAY ? itemsOf(bytes, start) : membersOf(bytes, start, end)) {
    const rest = below(path, key);
    const found = rest === undefined ? undefined : findNested(bytes, range, rest);
    if (found) return found;
  }
  return undefined;
}

function* membersOf(bytes: Buffer, start: number, end: number): Generator<[string, Range]> {
  const scanner = new JsonScanner();
  scanner.scan(bytes, start, end);
  for (let member = 0; member < scanner.count; member++) {
    const [keyStart, keyEnd, ...value] = scanner.members.slice(4 * member, 4 * member + 4) as [...Range, ...Range];
    yield [keyIn(bytes, keyStart, keyEnd), value];
  }
}

function* itemsOf(bytes: Buffer, open: number): Generator<[string, Range]> {
  for (let index = 0, at = open + 1; ; index++) {
    while (isJsonSpace(bytes[at]) || bytes[at] === COMMA) at++;
    if (bytes[at] === CLOSE_ARRAY) return;
    let end = new ValueEnd().find(bytes, at);
    while (isJsonSpace(bytes[end - 1])) end--;
    yield [String(index), [at, end]];
    at = end;
  }
}
