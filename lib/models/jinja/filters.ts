import { isDeepStrictEqual } from 'node:util';
import { capitalize, formatPercents, replace, strip } from './methods';
import { TEST } from './tags';
import {
  type Callable,
  type Dict,
  HostObject,
  isDict,
  itemsOf,
  jsonOf,
  membersOf,
  signature,
  textOf,
  truthy,
} from './values';

export function contains(container: unknown, item: unknown): boolean {
  if (typeof container === 'string') return container.includes(textOf(item));
  if (isDict(container)) return Object.hasOwn(container, String(item));
  return itemsOf(container).some((candidate) => isDeepStrictEqual(candidate, item));
}

const TESTS: Record<string, (value: never, other: never) => boolean> = {
  defined: (value) => value !== undefined,
  undefined: (value) => value === undefined,
  none: (value) => value === null,
  true: (value) => value === true,
  false: (value) => value === false,
  boolean: (value) => typeof value === 'boolean',
  string: (value) => typeof value === 'string',
  number: (value) => typeof value === 'number',
  integer: (value) => Number.isInteger(value),
  float: (value) => typeof value === 'number' && !Number.isInteger(value),
  callable: (value) => typeof value === 'function',
  mapping: (value: unknown) => isDict(value) || (value instanceof HostObject && Object.hasOwn(value, 'get')),
  iterable: (value) => typeof value === 'string' || Array.isArray(membersOf(value) ?? value) || isDict(value),
  sequence: (value) => passes('iterable', value),
  lower: (value: string) => value === value.toLowerCase(),
  upper: (value: string) => value === value.toUpperCase(),
  odd: (value) => value % 2 !== 0,
  even: (value) => value % 2 === 0,
  divisibleby: (value, other) => value % other === 0,
  in: (value, other) => contains(other, value),
  eq: isDeepStrictEqual,
  ne: (value, other) => !isDeepStrictEqual(value, other),
  lt: (value, other) => value < other,
  le: (value, other) => value <= other,
  gt: (value, other) => value > other,
  ge: (value, other) => value >= other,
};
const SYNONYMS: Dict = {
  equalto: 'eq',
  sameas: 'eq',
  '==': 'eq',
  '!=': 'ne',
  '<': 'lt',
  '<=': 'le',
  '>': 'gt',
  '>=': 'ge',
};

export function passes(name: string, value: unknown, other?: unknown): boolean {
  const test = TESTS[String(SYNONYMS[name] ?? name)];
  if (!test) throw new Error(`the Jinja test "${name}" is not supported`);
  return test(value as never, other as never);
}

const attributeOf = (item: unknown, path: unknown): unknown =>
  path === undefined
    ? item
    : String(path)
        .split('.')
        .reduce((value, key) => (Object.hasOwn(value ?? {}, key) ? (value as Dict)[key] : undefined), item);

function sorted(value: unknown, reverse?: boolean, caseSensitive?: boolean, attribute?: string): unknown[] {
  const keyOf = (item: unknown) => {
    const key = attributeOf(item, attribute) as string;
    return typeof key === 'string' && !caseSensitive ? key.toLowerCase() : key;
  };
  const order = (a: unknown, b: unknown) => Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b));
  return itemsOf(value).sort((a, b) => (reverse ? order(b, a) : order(a, b)));
}

function unique(value: unknown, caseSensitive?: boolean, attribute?: string): unknown[] {
  const seen = new Set<unknown>();
  return itemsOf(value).filter((item) => {
    const found = attributeOf(item, attribute);
    const key = typeof found === 'string' && !caseSensitive ? found.toLowerCase() : found;
    return !seen.has(key) && seen.add(key);
  });
}

function selecting(keep: boolean, byAttribute: boolean): Callable {
  return ([value, ...rest]) => {
    const [attribute, test, other] = byAttribute ? rest : [undefined, ...rest];
    const holds = (subject: unknown) => (test ? passes(String(test), subject, other) : truthy(subject));
    return itemsOf(value ?? []).filter((item) => holds(attributeOf(item, attribute)) === keep);
  };
}

function numberOf(value: unknown): number | undefined {
  const number = typeof value === 'string' && value.trim() === '' ? Number.NaN : Number(value ?? Number.NaN);
  return Number.isNaN(number) ? undefined : number;
}

function round(value: number, precision = 0, method = 'common'): number {
  const scale = 10 ** precision;
  if (method === 'ceil' || method === 'floor') return Math[method](value * scale) / scale;
  // Python rounds an exact half to the even neighbour.
  const isHalf = Math.abs(value * 2 ** (precision + 1)) % 2 === 1;
  return isHalf ? (2 * Math.round((value * scale) / 2)) / scale : Number(value.toFixed(precision));
}

function indent(value: unknown, width: number | string = 4, first = false): string {
  const margin = typeof width === 'string' ? width : ' '.repeat(width);
  return (first ? margin : '') + textOf(value).replace(/\n(?=.)/g, `\n${margin}`);
}

const onText = (change: (text: string) => unknown) => signature(['value'], (value) => change(textOf(value)));
const onItems = (change: (items: unknown[]) => unknown) => signature(['value'], (value) => change(itemsOf(value)));
const unchanged = signature(['value'], (value) => value);
const length = onItems((items) => items.length);
const fallback = signature(['value', 'default_value', 'boolean'], (value, other: unknown = '', whenFalse?: boolean) =>
  value === undefined || (whenFalse && !truthy(value)) ? other : value,
);

/** Those whose result Python prints with a decimal point. */
export const FLOAT_FILTERS = ['float', 'round'];

const FILTERS: Record<string, Callable> = {
  upper: onText((text) => text.toUpperCase()),
  lower: onText((text) => text.toLowerCase()),
  capitalize: onText(capitalize),
  title: onText((text) => text.replace(/[^-\s({[<]+/g, capitalize)),
  string: onText((text) => text),
  trim: signature(['value', 'chars'], (value, characters?: string) => strip(textOf(value), characters)),
  replace: signature(['value', 'old', 'new', 'count'], (value, old, other, count?: number) =>
    replace(textOf(value), textOf(old), textOf(other), count),
  ),
  indent: signature(['value', 'width', 'first'], indent),
  format: ([value, ...rest], named) => formatPercents(textOf(value), rest.length > 0 ? rest : named),
  tojson: signature(['value'], (value) => jsonOf(value, true)),

  int: signature(['value', 'default'], (value, other = 0 as never) => Math.trunc(numberOf(value) ?? other)),
  float: signature(['value', 'default'], (value, other = 0 as never) => numberOf(value) ?? other),
  abs: signature(['value'], Math.abs),
  round: signature(['value', 'precision', 'method'], round),

  length,
  count: length,
  list: onItems((items) => items),
  first: onItems((items) => items[0]),
  last: onItems((items) => items.at(-1)),
  min: onItems((items) => sorted(items)[0]),
  max: onItems((items) => sorted(items).at(-1)),
  unique: signature(['value', 'case_sensitive', 'attribute'], unique),
  reverse: ([value]) => (typeof value === 'string' ? [...value].reverse().join('') : itemsOf(value).reverse()),
  sort: signature(['value', 'reverse', 'case_sensitive', 'attribute'], sorted),
  items: signature(['value'], (value) => Object.entries(value ?? {})),
  dictsort: signature(['value'], (value) => sorted(Object.entries(value), false, false, '0')),
  sum: signature(['value', 'attribute'], (value, attribute) =>
    itemsOf(value).reduce((sum: number, item) => sum + Number(attributeOf(item, attribute)), 0),
  ),
  join: signature(['value', 'd', 'attribute'], (value, separator: string = '', attribute?: string) =>
    itemsOf(value)
      .map((item) => textOf(attributeOf(item, attribute)))
      .join(separator),
  ),
  map: ([value, name, ...rest], named) =>
    itemsOf(value ?? []).map((item) =>
      name ? filterNamed(String(name))([item, ...rest], named) : (attributeOf(item, named.attribute) ?? named.default),
    ),
  select: selecting(true, false),
  reject: selecting(false, false),
  selectattr: selecting(true, true),
  rejectattr: selecting(false, true),

  default: fallback,
  d: fallback,
  safe: unchanged,
  as_text: unchanged,
  as_native: unchanged,
  as_number: signature(['value'], (value) => numberOf(value) ?? value),
  as_bool: signature(['value'], (value) => (typeof value === 'string' ? /^true$/i.test(value) : truthy(value))),
  [TEST]: ([value, name, other, negated]) => passes(String(name), value, other) !== negated,
};

export function filterNamed(name: string): Callable {
  const filter = Object.hasOwn(FILTERS, name) ? FILTERS[name] : undefined;
  if (!filter) throw new Error(`the Jinja filter "${name}" is not supported`);
  return filter;
}
