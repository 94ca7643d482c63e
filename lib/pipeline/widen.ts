import type { Pins } from '../core/pins';
import { matchKey } from '../core/schema/reading';
import type { Source } from '../core/schema/source';
import { widens } from '../core/widening';
import type { LandedFile } from '../engine/read/request';
import { jobType, sqlType } from '../engine/read/typing/types';
import type { Session } from '../engine/session';
import { readParquet } from '../engine/sql';

/** The pins of the columns that a table now gives in a wider type, in that type. */
export async function widerPins(session: Session, source: Source, files: LandedFile[], pins: Pins): Promise<Pins> {
  const candidates = Object.entries(pins).filter(([, { type }]) => /^(decimal|FLOAT)/.test(type ?? ''));
  const typed = files.filter(({ isOwn }) => isOwn);
  if (source.columns || source.transform || candidates.length === 0) return {};
  const wider = new Map<string, Pins[string]>();
  for (const { path } of typed) {
    const columns = await session.describe(`from ${readParquet(path)}`);
    for (const [name, pin] of candidates) {
      const type = columns.find((column) => matchKey(column.name) === matchKey(name))?.type;
      if (type && widens(sqlType((wider.get(name) ?? pin).type), type))
        wider.set(name, { ...pin, type: jobType(type) });
    }
  }
  return Object.fromEntries(wider);
}
