import type { Connector } from '../connector';
import { s3Settings } from './settings';

export const s3: Connector<typeof s3Settings> = {
  settings: s3Settings,
  reads: ['path'],
  writes: ['path'],
  open: async (settings) => (await import('./connection.js')).s3Connection(settings),
};
