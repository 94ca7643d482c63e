import { z } from 'zod';
import { duration, listOf, name, text, whole } from './values';

/** The keys that streams add to a source. */
export const streamSourceKeys = {
  subscription: text.optional().describe('A Pub/Sub subscription, which makes the job a stream.'),
};

const stream = z.strictObject({
  every: duration
    .optional()
    .describe('How long a batch gathers after its first message: 10s by default, and 90s with a BigQuery output.'),
  max_messages: whole(1, 1_000_000).default(100_000).describe('A batch closes early at this many messages.'),
  max_megabytes: whole(1, 4096).default(64).describe('A batch closes early at this size.'),
  key: listOf(text)
    .optional()
    .describe('What makes two publishes the same message: fields such as `id` or `order.id`, or `attributes.NAME`.'),
  remember: duration.default('7d').describe("How long a message's id and key are kept, to recognise a duplicate."),
  refresh: duration.default('1h').describe("How often the job's other sources, its lookups, are checked for changes."),
  models_every: duration.default('1m').describe("How often the job's `models` are built while messages come."),
});
export type StreamSettings = z.output<typeof stream>;

export const STREAM_DEFAULTS: StreamSettings = stream.parse({});

const dlqWith = (connectorKeys: object) =>
  z.strictObject({
    path: text.optional().describe('A folder, local, `s3://` or `gs://`.'),
    format: z.enum(['parquet', 'csv', 'jsonl', 'iceberg']).optional().describe('The format of the folder.'),
    connection: name.optional().describe('A connection of `daybook.yaml`.'),
    table: text.optional().describe('A table of the connection, created when needed.'),
    ...connectorKeys,
  });

/** The keys that streams add to a job. */
export const streamJobKeys = (connectorOutputKeys: object) => ({
  stream: stream.optional().describe('How a job with a `subscription` cuts its batches and finds duplicates.'),
  dlq: dlqWith(connectorOutputKeys)
    .optional()
    .describe("A table or folder that keeps a copy of the job's dead letters. Any job may have one."),
});
