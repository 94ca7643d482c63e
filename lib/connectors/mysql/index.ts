import { tableSourceKeys } from '../../core/schema/copy';
import type { Connector } from '../connector';
import { mysqlSettings } from './settings';

export const mysql: Connector<typeof mysqlSettings> = {
  settings: mysqlSettings,
  sourceKeys: tableSourceKeys,
  reads: ['table', 'query'],
  writes: ['table'],
  runsSql: true,
  holdsTrackers: true,
  open: async (given, projectDir) => (await import('./connection.js')).openMysql(given, projectDir),
};
