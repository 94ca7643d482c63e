import type { Connector } from '../connector';
import { type PubsubSettings, pubsubSettings } from './settings';

export type { PubsubSettings };

export const pubsub: Connector<typeof pubsubSettings> = {
  settings: pubsubSettings,
  reads: ['subscription'],
  writes: [],
  open: async (settings, projectDir) => (await import('./connection.js')).pubsubConnection(settings, projectDir),
};

/** Publishes one message whose data is `value` as JSON, and gives its id. Its errors are already explained. */
export async function publishMessage(
  settings: PubsubSettings,
  projectDir: string,
  topic: string,
  value: unknown,
  attributes: Record<string, string> = {},
): Promise<string> {
  const message = { data: Buffer.from(JSON.stringify(value)), attributes };
  const { withTopic } = await import('./topic.js');
  return withTopic(settings, projectDir, topic, async (publish) => (await publish([message]))[0] ?? '');
}

/** Publishes each line that is not blank as a message, and gives their number. */
export async function publishLines(
  settings: PubsubSettings,
  projectDir: string,
  topic: string,
  input: AsyncIterable<Buffer>,
): Promise<number> {
  const { withTopic, sendLines } = await import('./topic.js');
  return withTopic(settings, projectDir, topic, (publish) => sendLines(publish, topic, input));
}
