import { matchKey } from './schema/reading';

/** What was learnt about a column the first time that it held a value. Until then its pin has no type. */
export interface Pin {
  /** A job's type name; for a column that arrives typed (Parquet, a table) and has no such name, DuckDB's. */
  type?: string;
  /** On a pin with no type: the column came after the first date, so its first value is reported as drift. */
  isNew?: true;
  /** The spellings of a date or time, which fix the order of day and month. */
  format?: string[];
  /** The currency sign of a declared number. Such a pin needs no type. */
  currency?: string;
  /** The column's place, when its name is a number such as 2016: JavaScript moves such keys to the front. */
  place?: number;
}

/** A source's pins by column name, in the order in which the columns were first seen. */
export type Pins = Record<string, Pin>;

export const typedPins = (pins: Pins): Pins => Object.fromEntries(Object.entries(pins).filter(([, { type }]) => type));

/** The columns that have been seen, but never with a value. */
export const untypedNames = (pins: Pins): string[] =>
  Object.keys(pins).filter((name) => !pins[name]?.type && !pins[name]?.currency);

export const pinnedCurrency = (pins: Pins, column: string): string | undefined =>
  Object.entries(pins).find(([name]) => matchKey(name) === matchKey(column))?.[1].currency;

export const untypedPins = (names: string[], pin: Pin = {}): Pins =>
  Object.fromEntries(names.map((name) => [name, pin]));

/** Adds the pins of columns that have none. A pin with a type takes the place of one without. */
export function mergePins(held: Pins, found: Pins): Pins {
  const merged = new Map<string, [string, Pin]>();
  for (const entry of [typedPins(held), typedPins(found), held, found].flatMap((pins) => Object.entries(pins)))
    if (!merged.has(matchKey(entry[0]))) merged.set(matchKey(entry[0]), entry);
  for (const [name, { currency }] of [held, found].flatMap((pins) => Object.entries(pins))) {
    const [known, pin] = merged.get(matchKey(name)) as [string, Pin];
    if (currency && !pin.currency) merged.set(matchKey(name), [known, { ...pin, currency }]);
  }
  return Object.fromEntries(merged.values());
}

/** The pins that have a type, in the order of their columns. */
export function orderedPins(all: Pins): [string, Pin][] {
  const pins = typedPins(all);
  const ordered = Object.entries(pins).filter(([, { place }]) => place === undefined);
  const placed = Object.entries(pins).filter(([, { place }]) => place !== undefined);
  for (const entry of placed.sort(([, a], [, b]) => Number(a.place) - Number(b.place))) {
    ordered.splice(Number(entry[1].place), 0, entry);
  }
  return ordered;
}

/** Adds the pins of new columns. `order` is the names of all columns, pinned or not. */
export function withPins(all: Pins, learnt: Pins, order: string[]): Pins {
  const pins = typedPins(all);
  const pinned = order.filter((name) => Object.hasOwn(pins, name) || Object.hasOwn(learnt, name));
  const added = pinned.flatMap((name, place) =>
    Object.hasOwn(pins, name) ? [] : [[name, { ...learnt[name], ...(/^\d+$/.test(name) && { place }) }]],
  );
  return mergePins(all, Object.fromEntries(added));
}
