import { tableSourceKeys } from '../../core/schema/copy';
import type { Connector } from '../connector';
import { postgresSettings } from './settings';

export const postgres: Connector<typeof postgresSettings> = {
  settings: postgresSettings,
  sourceKeys: tableSourceKeys,
  reads: ['table', 'query'],
  writes: ['table'],
  runsSql: true,
  holdsTrackers: true,
  open: async (given, projectDir) => (await import('./connection.js')).openPostgres(given, projectDir),
};
