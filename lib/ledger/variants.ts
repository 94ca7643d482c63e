import { digest } from '../core/digest';
import { type Job, targetsOf, USUAL_VARIANT } from '../core/job';
import type { Params } from '../core/receipt';
import { bestEntries, type DateEntry, givenFor, targetsKey } from './entries';

// A run whose `--param` values change the job's targets is a variant of the job, with dead letters and pins of its own.

/** An entry of ledger format 1 names no variant. One that was given params is told apart by its targets. */
export function variantOf(entry: DateEntry): string {
  return entry.variant ?? (Object.keys(givenFor(entry)).length > 0 ? targetsKey(entry.targets) : USUAL_VARIANT);
}

/** Whether an entry is an earlier run of this variant. Equal params count, since an edit may change their variant. */
export const isRunOf = (entry: DateEntry, { variant, given }: { variant: string; given: Params }): boolean =>
  variantOf(entry) === variant || digest(givenFor(entry)) === digest(given);

/** The entry that a new run of a date follows: that of its targets or, if they were edited, its newest with input. */
export function previousEntry(entries: DateEntry[], job: Job): DateEntry | undefined {
  const own = entries.filter((entry) => entry.landing && isRunOf(entry, job)).sort((a, b) => b.token - a.token);
  return bestEntries(entries, targetsOf(job))[0] ?? own[0];
}

/** The entry that stands for a date which several variants have run: a failed one first, then the usual one. */
export function leadingEntry(entries: DateEntry[]): DateEntry | undefined {
  const rank = (entry: DateEntry) => Number(entry.status === 'failed') * 2 + Number(variantOf(entry) === USUAL_VARIANT);
  return newestByVariant(entries).sort((a, b) => rank(b) - rank(a) || b.token - a.token)[0];
}

export function newestByVariant(entries: DateEntry[]): DateEntry[] {
  const oldestFirst = entries.toSorted((a, b) => a.token - b.token);
  return [...new Map(oldestFirst.map((entry) => [variantOf(entry), entry])).values()];
}

/**
 * A record has one dead letter, whichever variants read it, so that its fix applies to them all. The letter's `open_for`
 * lists the variants in which it is still dead, as a run of these tags: `[][3f9a61c2]` is the usual one and another.
 */
export const variantTag = (variant: string): string => `[${variant}]`;
