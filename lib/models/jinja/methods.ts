import { isDeepStrictEqual } from 'node:util';
import type { Boxed } from './library';
import {
  box,
  boxedDict,
  boxedFunction,
  boxedList,
  type Callable,
  callWith,
  type Dict,
  isDict,
  itemsOf,
  splitArguments,
  textOf,
  unbox,
} from './values';

export const capitalize = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1).toLowerCase();

export function strip(text: string, characters: string | null | undefined, ends = 'both'): string {
  const set = characters ? `[${characters.replace(/[\\\]^-]/g, '\\$&')}]+` : '\\s+';
  const rest = ends === 'right' ? text : text.replace(new RegExp(`^${set}`), '');
  return ends === 'left' ? rest : rest.replace(new RegExp(`${set}$`), '');
}

export function replace(text: string, old: string, replacement: string, count = -1): string {
  let left = count;
  return text.replaceAll(old, () => (left-- === 0 || (count >= 0 && left < 0) ? old : replacement));
}

function split(text: string, separator: string | null | undefined, most = -1): string[] {
  const parts = separator ? text.split(separator) : text.split(/\s+/).filter(Boolean);
  return most < 0 || parts.length <= most ? parts : [...parts.slice(0, most), parts.slice(most).join(separator ?? ' ')];
}

function formatted(value: unknown, specification: string): string {
  const [, zero, width, digits] = /^(0)?(\d*)(?:\.(\d+)f|[sd])?$/.exec(specification) ?? [];
  if (width === undefined) throw new Error(`the format "${specification}" is not supported`);
  return (digits ? Number(value).toFixed(Number(digits)) : textOf(value)).padStart(Number(width), zero ?? ' ');
}

function formatBraces(text: string, positional: unknown[], named: Dict): string {
  let next = 0;
  return text.replace(/\{\{|\}\}|\{(\w*)(?::([^}]*))?\}/g, (match, key?: string, specification = '') => {
    if (key === undefined) return match.slice(1);
    const value = /^\d*$/.test(key) ? positional[key ? Number(key) : next++] : named[key];
    if (value === undefined) throw new Error(`format() has no value for ${match}`);
    return formatted(value, specification);
  });
}

/** Python's `text % values`. */
export function formatPercents(text: string, values: unknown): string {
  const rest = Array.isArray(values) ? [...values] : [values];
  return text.replace(/%%|%(?:\((\w+)\))?([\d.]*[a-z])/g, (match, key?: string, specification = '') =>
    match === '%%' ? '%' : formatted(key && isDict(values) ? values[key] : rest.shift(), specification),
  );
}

const STRING_METHODS: Record<string, (text: string, ...values: never[]) => unknown> = {
  upper: (text) => text.toUpperCase(),
  lower: (text) => text.toLowerCase(),
  capitalize,
  title: (text) => text.replace(/\p{L}+/gu, capitalize),
  strip: (text, characters?: string) => strip(text, characters),
  lstrip: (text, characters?: string) => strip(text, characters, 'left'),
  rstrip: (text, characters?: string) => strip(text, characters, 'right'),
  startswith: (text, starts: string | string[]) => [starts].flat().some((start) => text.startsWith(start)),
  endswith: (text, ends: string | string[]) => [ends].flat().some((end) => text.endsWith(end)),
  removeprefix: (text, start: string) => (text.startsWith(start) ? text.slice(start.length) : text),
  removesuffix: (text, end: string) => (text.endsWith(end) ? text.slice(0, text.length - end.length) : text),
  replace,
  split,
  splitlines: (text) => text.replace(/\r?\n$/, '').split(/\r?\n/),
  join: (text, items: unknown) => itemsOf(items).map(textOf).join(text),
  find: (text, part: string) => text.indexOf(part),
  count: (text, part: string) => text.split(part).length - 1,
  zfill: (text, width: number) => text.padStart(width, '0'),
  ljust: (text, width: number, fill?: string) => text.padEnd(width, fill),
  rjust: (text, width: number, fill?: string) => text.padStart(width, fill),
  isdigit: (text) => /^\d+$/.test(text),
};

function stringMethod(text: string, name: string): Callable | undefined {
  if (name === 'format') return (positional, named) => formatBraces(text, positional, named);
  const method = Object.hasOwn(STRING_METHODS, name) ? STRING_METHODS[name] : undefined;
  return method && ((positional, named) => method(text, ...([...positional, ...Object.values(named)] as [])));
}

const NONE = box(null);
type Methods = Record<string, (first: Boxed, second: Boxed, named: Map<string, Boxed>) => Boxed | undefined>;

function listMethods(list: Boxed[]): Methods {
  const same = (sought: Boxed) => (item: Boxed) => isDeepStrictEqual(unbox(item), unbox(sought));
  const indexOf = (sought: Boxed) => {
    const index = list.findIndex(same(sought));
    if (index < 0) throw new Error(`${textOf(unbox(sought))} is not in the list`);
    return index;
  };
  return {
    append: (item) => void list.push(item),
    extend: (items) => void list.push(...(items.value as Boxed[])),
    insert: (index, item) => void list.splice(Number(index.value), 0, item),
    remove: (item) => void list.splice(indexOf(item), 1),
    reverse: () => void list.reverse(),
    sort: () => void list.sort((a, b) => ((a.value as string) < (b.value as string) ? -1 : 1)),
    pop: (index) => list.splice(Number(index.value ?? -1), 1)[0],
    index: (item) => box(indexOf(item)),
    count: (item) => box(list.filter(same(item)).length),
    copy: () => boxedList([...list]),
  };
}

function dictMethods(dict: Map<unknown, Boxed>): Methods {
  return {
    get: (key, fallback) => dict.get(key.value) ?? fallback,
    keys: () => box([...dict.keys()]),
    values: () => boxedList([...dict.values()]),
    items: () => boxedList([...dict].map(([key, value]) => boxedList([box(key), value]))),
    copy: () => boxedDict(dict),
    update(other, _, named) {
      for (const [key, value] of [...((other.value as Map<unknown, Boxed>) ?? []), ...named]) dict.set(key, value);
      return NONE;
    },
    setdefault(key, fallback) {
      if (!dict.has(key.value)) dict.set(key.value, fallback);
      return dict.get(key.value);
    },
    pop(key, fallback) {
      const value = dict.get(key.value);
      dict.delete(key.value);
      return value ?? fallback;
    },
  };
}

/** A method of a Python string, list or dict, bound to it. */
export function methodOf({ value }: Boxed, name: string): Boxed | undefined {
  if (typeof value === 'string') {
    const method = stringMethod(value, name);
    return method && boxedFunction((args) => callWith(method, args));
  }
  const methods = Array.isArray(value) ? listMethods(value) : value instanceof Map ? dictMethods(value) : {};
  if (!Object.hasOwn(methods, name)) return undefined;
  return boxedFunction((args) => {
    const [[first = NONE, second = NONE], named] = splitArguments(args);
    return methods[name]?.(first, second, named) ?? NONE;
  });
}
