import type { Connector } from '../connector';
import { gcsSettings } from './settings';

export const gcs: Connector<typeof gcsSettings> = {
  settings: gcsSettings,
  reads: ['path'],
  writes: ['path'],
  open: async (settings, projectDir) => (await import('./connection.js')).gcsConnection(settings, projectDir),
};
