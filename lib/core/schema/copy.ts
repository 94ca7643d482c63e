import { z } from 'zod';
import { listOf, text } from './values';

export const forEachSchema = z.union(
  [z.array(text), z.record(z.string().min(1), z.record(z.string(), z.unknown()).nullable())],
  'write a list of names, or a map from each name to its values, such as { customers: { key: [id] } }',
);

export const copyJobKeys = {
  for_each: forEachSchema
    .optional()
    .describe('Makes a job `FILE_NAME` for each name, in which `{each}` is the name and `{each.x}` one of its values.'),
};

export const EPOCH_FORMATS = ['epoch', 'epoch_ms'] as const;

/** The keys that say which part of a table or a collection is read. A connector lists them if it honours them. */
export const tableSourceKeys = {
  initial: z
    .literal('full')
    .optional()
    .describe('With `date_column`: `start_date` also reads all earlier rows, and rows with no date are read too.'),
  date_format: z
    .enum(EPOCH_FORMATS)
    .optional()
    .describe(
      'For a `date_column` of numbers: seconds or milliseconds since 1970. By default, its `format` in `columns`.',
    ),
  select: listOf(text).optional().describe('The only columns to fetch from the server.'),
  exclude: listOf(text).optional().describe('Columns that are never fetched from the server, if the table has them.'),
};
