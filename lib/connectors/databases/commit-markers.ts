import type { Write } from '../connector';

/** The table or collection of commit markers, which stores the fencing tokens of the targets beside it. */
export const COMMITS = '_daybook_commits';

/** A write with no batches covers them all. */
export const batchesOf = ({ batches }: Pick<Write, 'batches'>) =>
  batches ?? { first: 0, last: Number.MAX_SAFE_INTEGER };
