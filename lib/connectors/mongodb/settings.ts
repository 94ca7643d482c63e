import { z } from 'zod';
import { scalar, whole } from '../../core/schema/values';
import { serverKeys } from '../databases/settings';

export const mongodbSettings = z.strictObject({
  type: z.literal('mongodb').describe('MongoDB.'),
  ...serverKeys,
  options: z
    .record(z.string(), scalar)
    .default({})
    .describe('Options of a MongoDB connection string, such as `authSource` and `replicaSet`.'),
  atomic_limit: whole(0)
    .default(200_000)
    .describe('The most documents that one transaction deletes and writes. A larger write is made in several.'),
});
export type MongodbSettings = z.output<typeof mongodbSettings>;
