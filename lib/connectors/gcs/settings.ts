import { z } from 'zod';
import { text } from '../../core/schema/values';
import { googleKeys } from '../google/settings';

export const gcsSettings = z.strictObject({
  type: z.literal('gcs').describe('Google Cloud Storage.'),
  ...googleKeys,
  billing_project: text.optional().describe('The project that pays for requests to a Requester Pays bucket.'),
});
export type GcsSettings = z.output<typeof gcsSettings>;
