import { type Job, USUAL_VARIANT } from '../core/job';
import { mergePins, type Pin, type Pins, pinnedCurrency, typedPins } from '../core/pins';
import { matchKey } from '../core/schema/reading';
import { widens } from '../core/widening';
import { sqlType } from '../engine/read/typing/types';
import type { Ledger } from '../ledger/ledger';
import type { ProjectContext } from '../project/context';
import { type JobVersion, openSnapshot } from './snapshots';

type Owner = Pick<Job, 'name' | 'variant'>;

/** `JOB/SOURCE` for the usual runs, and `JOB/SOURCE/VARIANT` for any other. */
const nameOf = ({ name, variant }: Owner, source: string) => [name, source, variant].filter(Boolean).join('/');

/** A variant that has no pins yet starts from those that the ledger held before variants had their own. */
export async function pinsOf({ documents }: Ledger, job: Owner, source: string): Promise<Pins> {
  const own = await documents.get('pins', nameOf(job, source));
  return own ?? (await documents.get('shared-pins', `${job.name}/${source}`)) ?? {};
}

/** Adds the pins that a date found. False when another date pinned one differently first, and this one must be read again. */
export async function addPins(ledger: Ledger, job: Owner, source: string, found: Pins): Promise<boolean> {
  const first = await pinsOf(ledger, job, source);
  const agreed = await ledger.documents.update('pins', nameOf(job, source), (pins = first) => mergePins(pins, found));
  return Object.entries(found).every(([column, pin]) =>
    pin.type
      ? JSON.stringify(pin) === JSON.stringify(agreed[column])
      : !pin.currency || pin.currency === pinnedCurrency(agreed, column),
  );
}

/** Gives pins their wider types, unless another date has widened them further. */
export async function widenPins(ledger: Ledger, job: Owner, source: string, wider: Pins): Promise<void> {
  const first = await pinsOf(ledger, job, source);
  await ledger.documents.update('pins', nameOf(job, source), (pins = first) => {
    const isWider = ([name, { type }]: [string, Pin]) => widens(sqlType(pins[name]?.type), sqlType(type));
    return { ...pins, ...Object.fromEntries(Object.entries(wider).filter(isWider)) };
  });
}

/** Forgets the pins of these columns, or all, so that the next date infers them anew. The usual variant stands for all. */
export async function dropPins(ledger: Ledger, job: Owner, source: string, columns?: string[]): Promise<void> {
  const { documents } = ledger;
  const name = nameOf(job, source);
  const isKept = ([column]: [string, Pin]) => columns && !columns.map(matchKey).includes(matchKey(column));
  const remaining = (pins: Pins = {}) => Object.fromEntries(Object.entries(pins).filter(isKept));
  const first = await pinsOf(ledger, job, source);
  await documents.update('pins', name, (pins = first) => remaining(pins));
  if (job.variant !== USUAL_VARIANT) return;
  await documents.update('shared-pins', name, remaining);
  for (const other of (await documents.list('pins', `${name}/`)).keys())
    await documents.update('pins', other, remaining);
}

/**
 * Whether some source's types are still to be inferred, in this job or in one that its dates would run first.
 * What Daybook itself published needs no pins.
 */
export async function isUnpinned(context: ProjectContext, { job, upstream }: JobVersion): Promise<boolean> {
  for (const [name, source] of Object.entries(job.sources)) {
    if (source.columns || source.job || source.model) continue;
    if (Object.keys(typedPins(await pinsOf(context.ledger, job, name))).length === 0) return true;
  }
  for (const id of Object.values(upstream)) if (await isUnpinned(context, await openSnapshot(context, id))) return true;
  return false;
}
