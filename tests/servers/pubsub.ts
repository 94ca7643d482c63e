import { randomUUID } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { v1 } from '@google-cloud/pubsub';
import { clientOptions, ONE_TRY } from '../../lib/connectors/pubsub/client';
import { freePort, startServer } from './process';
import { describeWith, goProgram, installed, onPath, run } from './provision';

const PSTEST_VERSION = 'v2.3.0';
const PROJECT = 'test';

/** The emulator of an installed Cloud SDK, if Java is there to run it. */
function sdkEmulator() {
  const [gcloud, java] = [onPath('gcloud'), onPath('java')];
  const folder = gcloud && join(realpathSync(gcloud), '../../platform/pubsub-emulator/lib');
  const jar = java && folder && existsSync(folder) && readdirSync(folder).find((name) => name.endsWith('.jar'));
  if (!jar) return undefined;
  return (port) => [java, ['-XX:TieredStopAtLevel=1', '-jar', join(folder, jar), '--host=127.0.0.1', `--port=${port}`]];
}

/** The server that Google tests its own Go client against. */
function pstest() {
  const folder = installed(`pstest-${PSTEST_VERSION}`, (folder) => {
    mkdirSync(folder, { recursive: true });
    copyFileSync(join(__dirname, 'pstest/main.go'), join(folder, 'main.go'));
    const go = goProgram();
    const steps = ['mod init server', `get cloud.google.com/go/pubsub/v2@${PSTEST_VERSION}`, 'mod tidy', 'build'];
    for (const step of steps) run(go, step.split(' '), { cwd: folder, env: { ...process.env, CGO_ENABLED: '0' } });
  });
  return (port) => [join(folder, 'server'), [`127.0.0.1:${port}`]];
}

const provision = () => (process.env.PUBSUB_TEST_SERVER !== 'pstest' && sdkEmulator()) || pstest();

/** `describe`, for tests that start the emulator. */
export const describeWithPubsub = () => describeWith('a Pub/Sub emulator', provision);

export async function startPubsub() {
  const port = await freePort();
  const settings = { type: 'pubsub', project: PROJECT, endpoint: `http://127.0.0.1:${port}` };
  const options = await clientOptions(settings, '.');
  const [publisher, subscriber] = [new v1.PublisherClient(options), new v1.SubscriberClient(options)];
  const server = await startServer(...provision()(port), {
    answers: () => publisher.listTopics({ project: `projects/${PROJECT}` }, ONE_TRY),
  });
  return {
    port,
    /** Those of a `pubsub` connection. */
    settings,
    /** A new topic, with a subscription of the same name. */
    async topic(name = `t${randomUUID()}`, settings = {}) {
      const [topic, subscription] = ['topics', 'subscriptions'].map((kind) => `projects/${PROJECT}/${kind}/${name}`);
      await publisher.createTopic({ name: topic });
      await subscriber.createSubscription({ name: subscription, topic, ackDeadlineSeconds: 10, ...settings });
      return {
        name,
        /** Each item is a message's bytes, its text, or a value for its JSON. Gives their ids. */
        async publish(items, attributes = {}) {
          const messages = items.map((item) => ({
            data: Buffer.from(typeof item === 'string' || Buffer.isBuffer(item) ? item : JSON.stringify(item)),
            attributes,
          }));
          return (await publisher.publish({ topic, messages }))[0].messageIds;
        },
        /** Takes the messages that are waiting now. */
        async take() {
          const request = { subscription, maxMessages: 1000, returnImmediately: true };
          const [{ receivedMessages }] = await subscriber.pull(request);
          const ackIds = receivedMessages.map(({ ackId }) => ackId);
          if (ackIds.length > 0) await subscriber.acknowledge({ subscription, ackIds });
          return receivedMessages.map(({ message }) => ({
            text: String(message.data),
            attributes: message.attributes,
          }));
        },
      };
    },
    async stop() {
      await Promise.all([publisher.close(), subscriber.close()]);
      await server.stop();
    },
  };
}
