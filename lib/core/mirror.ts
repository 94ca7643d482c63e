import type { JobFile } from './schema/job';
import { type Output, outputSchemaWith } from './schema/output';

/** A job's `dlq` settings as an output. Merging by id makes a second copy of a letter harmless, and lets jobs share it. */
export const mirrorOutput = (dlq: NonNullable<JobFile['dlq']>): Output => ({
  ...outputSchemaWith({}).parse({ mode: 'merge', key: ['id'] }),
  ...dlq,
});
