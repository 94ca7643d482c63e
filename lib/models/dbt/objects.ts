import { type Dict, HostObject, signature } from '../jinja/values';

/** An object of dbt's whose attributes are given, and which prints as `text`. */
export class DbtObject extends HostObject {
  readonly #text: string;

  constructor(text: string, attributes: Dict) {
    super();
    this.#text = text;
    Object.assign(this, attributes);
  }

  override toString(): string {
    return this.#text;
  }
}

/** Asking it for an attribute that it lacks is an error, since dbt's may well have one. */
export class StrictObject extends DbtObject {
  override missing(name: string): never {
    throw new Error(`"${name}" is no attribute of ${this}, or is a part of dbt that is not supported`);
  }
}

/** A query's rows or columns, or one of either: a list whose items may have names too. */
export class Sequence extends StrictObject {
  readonly #items: unknown[];

  constructor(title: string, items: unknown[], names: string[], attributes: Dict = {}) {
    const pairs = names.map((name, index) => [name, items[index]]);
    const methods = { values: () => items, keys: () => names, items: () => pairs };
    super(title, { ...methods, ...Object.fromEntries([...items.entries(), ...pairs]), ...attributes });
    this.#items = items;
  }

  override members(): unknown[] {
    return [...this.#items];
  }
}

/** Gives an object attributes that are worked out only when they are read. */
export function withLazy<Target extends object>(target: Target, attributes: [string, () => unknown][]): Target {
  for (const [name, get] of attributes) Object.defineProperty(target, name, { get, configurable: true });
  return target;
}

/** Python's `dict.get`. */
export const getterOf = (fields: Dict) =>
  signature(['key', 'default'], (key: string, fallback: unknown = null) =>
    Object.hasOwn(fields, key) ? fields[key] : fallback,
  );
