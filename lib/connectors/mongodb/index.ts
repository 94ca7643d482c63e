import { text } from '../../core/schema/values';
import type { Connector } from '../connector';
import { mongodbSettings } from './settings';

const placeKeys = { collection: text.optional().describe('A MongoDB collection.') };

export const mongodb: Connector<typeof mongodbSettings> = {
  settings: mongodbSettings,
  sourceKeys: placeKeys,
  outputKeys: placeKeys,
  reads: ['collection'],
  writes: ['collection'],
  open: async (given, projectDir) => (await import('./connection.js')).openMongodb(given, projectDir),
};
