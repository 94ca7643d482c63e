import { z } from 'zod';
import { text } from '../../core/schema/values';
import type { Connector } from '../connector';
import { serverKeys } from '../databases/settings';

const settings = z.strictObject({
  type: z.literal('postgres').describe('PostgreSQL.'),
  ...serverKeys,
  schema: text.optional().describe('The schema of a table that names none; by default, the search path decides.'),
});
export type PostgresSettings = z.output<typeof settings>;

export const postgres: Connector<typeof settings> = {
  settings,
  reads: ['table', 'query'],
  writes: ['table'],
  open: async (given, projectDir) => (await import('./system.js')).openPostgres(given, projectDir),
};
