import type { Connector } from '../connector';
import { httpSettings } from './settings';
import { httpSourceKeys } from './source-keys';

export const http: Connector<typeof httpSettings> = {
  settings: httpSettings,
  sourceKeys: httpSourceKeys,
  reads: ['get'],
  writes: [],
  open: async (settings) => (await import('./connection.js')).httpConnection(settings),
};

/** Serves a `path` that is a web address. */
export const openWebFiles = async () => (await import('./connection.js')).webFiles();
