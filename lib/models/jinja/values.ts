import { type Boxed, Environment, type Scope } from './library';

export type Dict = Record<string, unknown>;
export type Callable = (positional: unknown[], named: Dict) => unknown;
export type BoxedCall = (args: Boxed[], scope: Scope) => Boxed;

/** An object whose own properties templates see as attributes, and which prints by its `toString`. */
export abstract class HostObject {
  /** The value of an attribute that it lacks. */
  missing(_name: string): undefined {
    return undefined;
  }

  /** The result of an operator such as `+` or `<` with it on the left, if it has one. */
  operate(_operator: string, _other: unknown): unknown {
    return undefined;
  }

  /** What a `for` would visit, if it is a list. */
  members(): unknown[] | undefined {
    return undefined;
  }
}

export const membersOf = (value: unknown): unknown[] | undefined =>
  value instanceof HostObject ? value.members() : undefined;

// The library does not export its value classes, so a value is made as a primitive and then filled.
const primitive = (value: unknown): Boxed => new Environment().set('value', value);
const filled = (kind: unknown, value: unknown): Boxed => Object.assign(primitive(kind), { value });

/** Host objects and functions cross the boundary in both directions without being copied. */
const hosts = new WeakMap<Boxed, object>();
const boxes = new WeakMap<object, Boxed>();

export const hostOf = (boxed: Boxed): object | undefined => hosts.get(boxed);
export const boxedList = (items: Boxed[]): Boxed => filled([], items);
export const boxedFloat = (value: number): Boxed => filled(0.5, value);
export const boxedDict = (entries: Iterable<[unknown, Boxed]>): Boxed => filled({}, new Map(entries));
export const boxedFunction = (call: BoxedCall): Boxed => filled(() => null, call);

export const isDict = (value: unknown): value is Dict =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof HostObject);

/** The library passes keyword arguments as a last, specially typed dict. */
export function splitArguments(args: Boxed[]): [Boxed[], Map<string, Boxed>] {
  const last = args.at(-1);
  if (last?.type !== 'KeywordArgumentsValue') return [args, new Map()];
  return [args.slice(0, -1), last.value as Map<string, Boxed>];
}

export function callWith(call: Callable, args: Boxed[]): Boxed {
  const [positional, named] = splitArguments(args);
  return box(call(positional.map(unbox), Object.fromEntries([...named].map(([key, value]) => [key, unbox(value)]))));
}

function linked(host: object, boxed: Boxed): Boxed {
  hosts.set(boxed, host);
  boxes.set(host, boxed);
  return boxed;
}

export function box(value: unknown): Boxed {
  if (value === null || (typeof value !== 'object' && typeof value !== 'function')) return primitive(value);
  const known = boxes.get(value);
  if (known) return known;
  if (value instanceof HostObject) return linked(value, primitive(truthy(value)));
  if (Array.isArray(value)) return boxedList(value.map(box));
  if (typeof value === 'object') return boxedDict(Object.entries(value).map(([key, item]) => [key, box(item)]));
  return linked(
    value,
    boxedFunction((args) => callWith(value as Callable, args)),
  );
}

export function unbox(boxed: Boxed): unknown {
  const { value } = boxed;
  if (hosts.has(boxed)) return hosts.get(boxed);
  if (boxed.type === 'NullValue') return null;
  if (Array.isArray(value)) return value.map(unbox);
  if (value instanceof Map) return Object.fromEntries([...value].map(([key, item]) => [key, unbox(item)]));
  if (typeof value !== 'function') return value;
  const macro = () => {
    throw new Error('a macro cannot be called from here');
  };
  linked(macro, boxed);
  return macro;
}

/** A function whose parameters can be given by position or by name, as in Python. */
export function signature(names: string[], call: (...values: never[]) => unknown): Callable {
  return (positional, named) => {
    const unknown = Object.keys(named).find((name) => !names.includes(name));
    if (unknown) throw new Error(`unexpected argument "${unknown}". The arguments are: ${names.join(', ')}.`);
    if (positional.length > names.length) throw new Error(`too many arguments. They are: ${names.join(', ')}.`);
    return call(...(names.map((name, index) => (index < positional.length ? positional[index] : named[name])) as []));
  };
}

export function truthy(value: unknown): boolean {
  const list = membersOf(value) ?? value;
  if (Array.isArray(list)) return list.length > 0;
  return isDict(value) ? Object.keys(value).length > 0 : Boolean(value);
}

/** What a `for` would visit. */
export function itemsOf(value: unknown): unknown[] {
  if (value === undefined) return [];
  if (Array.isArray(value) || typeof value === 'string') return [...value];
  if (isDict(value)) return Object.keys(value);
  const members = membersOf(value);
  if (members) return members;
  throw new Error(`${textOf(value)} is not a list`);
}

function represent(boxed: Boxed): string {
  if (typeof boxed.value !== 'string') return print(boxed);
  const text = boxed.value.replaceAll('\\', '\\\\').replaceAll('\n', '\\n');
  return text.includes("'") && !text.includes('"') ? `"${text}"` : `'${text.replaceAll("'", "\\'")}'`;
}

/** Python's `str`. Models rely on it, as in `where kind in {{ ('a', 'b') }}`. */
export function print(boxed: Boxed): string {
  const { type, value } = boxed;
  if (hosts.has(boxed)) return String(hosts.get(boxed));
  if (type === 'NullValue') return 'None';
  if (value === undefined) return '';
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  if (type === 'TupleValue') return `(${(value as Boxed[]).map(represent).join(', ')})`;
  if (Array.isArray(value)) return `[${value.map(represent).join(', ')}]`;
  if (!(value instanceof Map)) return String(boxed);
  return `{${[...value].map(([key, item]) => `${represent(box(key))}: ${represent(item)}`).join(', ')}}`;
}

export const textOf = (value: unknown): string => print(box(value));

/** Python's `json.dumps`, with its spaces and escapes: the text may end up in a row. */
export function jsonOf(value: unknown, sortsKeys = false): string {
  if (Array.isArray(value)) return `[${value.map((item) => jsonOf(item, sortsKeys)).join(', ')}]`;
  if (isDict(value)) {
    const keys = sortsKeys ? Object.keys(value).sort() : Object.keys(value);
    return `{${keys.map((key) => `${jsonOf(key)}: ${jsonOf(value[key], sortsKeys)}`).join(', ')}}`;
  }
  const escaped = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value ?? null).replace(/[\u0080-\uffff]/g, escaped);
}
