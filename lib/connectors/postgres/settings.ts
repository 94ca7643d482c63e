import { z } from 'zod';
import { text } from '../../core/schema/values';
import { serverKeys } from '../databases/settings';

export const postgresSettings = z.strictObject({
  type: z.literal('postgres').describe('PostgreSQL.'),
  ...serverKeys,
  schema: text.optional().describe('The schema of a table that names none; by default, the search path decides.'),
});
export type PostgresSettings = z.output<typeof postgresSettings>;
