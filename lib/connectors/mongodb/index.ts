import { z } from 'zod';
import { tableSourceKeys } from '../../core/schema/copy';
import { text } from '../../core/schema/values';
import type { Connector } from '../connector';
import { mongodbSettings } from './settings';

const placeKeys = { collection: text.optional().describe('A MongoDB collection.') };

const stage = z.record(z.string(), z.unknown());
const pipeline = z
  .union([z.array(stage), stage, z.string()], 'write a list of stages, or its JSON as text')
  .optional()
  .describe('An aggregation over `collection`. `$start` is bound in `$match`, and `$$start` in an expression.');

export const mongodb: Connector<typeof mongodbSettings> = {
  settings: mongodbSettings,
  sourceKeys: { ...placeKeys, pipeline, ...tableSourceKeys },
  outputKeys: placeKeys,
  reads: ['collection'],
  writes: ['collection'],
  open: async (given, projectDir) => (await import('./connection.js')).openMongodb(given, projectDir),
};
