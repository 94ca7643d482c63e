import type { Connector } from '../connector';
import { mysqlSettings } from './settings';

export const mysql: Connector<typeof mysqlSettings> = {
  settings: mysqlSettings,
  reads: ['table', 'query'],
  writes: ['table'],
  runsSql: true,
  holdsTrackers: true,
  open: async (given, projectDir) => (await import('./connection.js')).openMysql(given, projectDir),
};
