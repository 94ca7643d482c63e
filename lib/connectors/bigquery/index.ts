import type { Connector } from '../connector';
import { bigquerySettings } from './settings';

export const bigquery: Connector<typeof bigquerySettings> = {
  settings: bigquerySettings,
  reads: ['table', 'query'],
  writes: ['table'],
  runsSql: true,
  writeQuota: {
    every: '90s',
    reason: 'A commit to BigQuery takes several jobs, and each has a minimum charge.',
    isEnforced: ({ endpoint }) => !endpoint?.startsWith('http:'),
  },
  mergeCost: 'BigQuery can bill a merge that changes a row for the whole table',
  open: async (settings, projectDir) => (await import('./connection.js')).bigqueryConnection(settings, projectDir),
};
