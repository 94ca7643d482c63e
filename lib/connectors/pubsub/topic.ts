import { v1 } from '@google-cloud/pubsub';
import { JobError } from '../../core/errors';
import { requested } from '../google/retry';
import { clientOptions, fullName, ONE_TRY } from './client';
import { explainPubsub } from './errors';
import type { PubsubSettings } from './settings';

interface Message {
  data: Buffer;
  attributes?: Record<string, string>;
}

/** Gives the messages' ids. */
type Publish = (messages: Message[]) => Promise<string[]>;

const LARGEST_MESSAGE = 10_000_000;
const PER_REQUEST = 1000;

/** Opens a publisher for the time of `use`, and explains its errors. */
export async function withTopic<T>(
  settings: PubsubSettings,
  projectDir: string,
  name: string,
  use: (publish: Publish) => Promise<T>,
): Promise<T> {
  try {
    const options = await clientOptions(settings, projectDir);
    const client = new v1.PublisherClient(options);
    await client.initialize();
    const topic = fullName(options.projectId, 'topics', name);
    const publish: Publish = async (messages) =>
      (await client.publish({ topic, messages }, ONE_TRY))[0].messageIds ?? [];
    return await use(publish).finally(() => client.close());
  } catch (error) {
    throw explainPubsub(error, `topic ${name}`);
  }
}

/** The lines that are not blank, as soon as each is whole. Latin-1 keeps their bytes as they are. */
async function* linesOf(input: AsyncIterable<Buffer>): AsyncGenerator<Message[]> {
  const messagesOf = (lines: string[]) =>
    lines
      .filter((line) => /[^ \t\r]/.test(line))
      .map((line) => ({ data: Buffer.from(line.replace(/\r$/, ''), 'latin1') }));
  let rest = '';
  for await (const chunk of input) {
    const lines = (rest + chunk.toString('latin1')).split('\n');
    rest = lines.pop() ?? '';
    while (lines.length > 0) yield messagesOf(lines.splice(0, PER_REQUEST));
    if (rest.length > LARGEST_MESSAGE)
      throw new JobError('a line is longer than 10 MB, the most that a message holds.');
  }
  yield messagesOf([rest]);
}

export async function sendLines(publish: Publish, name: string, input: AsyncIterable<Buffer>): Promise<number> {
  const explain = (error: unknown) => explainPubsub(error, `topic ${name}`);
  let count = 0;
  for await (const messages of linesOf(input))
    if (messages.length > 0) count += (await requested(() => publish(messages), explain)).length;
  return count;
}
