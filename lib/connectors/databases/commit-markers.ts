import type { Write } from '../connector';

/** The name of the table or collection, beside the targets, that keeps their tokens. */
export const COMMITS = '_daybook_commits';

/** A write with no batches covers them all. */
export const batchesOf = ({ batches }: Pick<Write, 'batches'>) =>
  batches ?? { first: 0, last: Number.MAX_SAFE_INTEGER };
