import { JobError } from '../core/errors';
import type { Write } from './connector';

/** A target keeps its revision as the token of the commit marker that belongs to no date. */
export const REVISION_MARKER = { date: null, batches: undefined } as const;

/** The commit markers that a write stores: its revision's, if it has one, and its own. */
export function markersOf({ date, batches, token, revision }: Write): Pick<Write, 'date' | 'batches' | 'token'>[] {
  return [...(revision ? [{ ...REVISION_MARKER, token: revision.id }] : []), { date, batches, token }];
}

/** The keys that a write deletes, as a write of their own, so that they are staged as rows are. None if there are none. */
export function removalsOf(write: Write): Write | undefined {
  const removals = write.revision?.removals;
  if (!removals?.count) return undefined;
  const refuse: Write['refuse'] = (_row, { message }) => {
    throw new JobError(
      "a key to delete does not fit the target. Give the result's key the types of the target's.",
      message,
    );
  };
  return { ...write, ...removals, refuse };
}
