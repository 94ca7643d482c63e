import type { Connector } from '../connector';
import { bigquerySettings } from './settings';

export const bigquery: Connector<typeof bigquerySettings> = {
  settings: bigquerySettings,
  reads: ['table', 'query'],
  writes: ['table'],
  // That is 960 batches a day, which leaves room for retries and replays under the quota of 1,500 changes of a table.
  writeQuota: {
    every: '90s',
    reason: "BigQuery limits a table's changes per day.",
    isEnforced: ({ endpoint }) => !endpoint?.startsWith('http:'),
  },
  open: async (settings, projectDir) => (await import('./connection.js')).bigqueryConnection(settings, projectDir),
};
