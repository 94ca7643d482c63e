import { publishMessage, pubsub } from '../../lib/connectors/pubsub';
import { JobError, TransientError } from '../../lib/core/errors';
import { freePort, until } from '../servers/process';
import { describeWithPubsub, startPubsub } from '../servers/pubsub';

describeWithPubsub()('Pub/Sub', () => {
  let broker: Awaited<ReturnType<typeof startPubsub>>;
  beforeAll(async () => {
    broker = await startPubsub();
  });
  afterAll(() => broker.stop());

  const pulled = (subscription) => until('a message', async () => (await subscription.pull(1))[0]);

  test('a published value arrives with its id, time and attributes', async () => {
    const topic = await broker.topic();
    const id = await publishMessage(broker.settings, '.', topic.name, { word: 'é' }, { kind: 'test' });
    const subscription = await (await pubsub.open(broker.settings, '.')).subscribe(
      `projects/test/subscriptions/${topic.name}`,
    );
    const delivery = await pulled(subscription).finally(() => subscription.close());
    expect(delivery).toMatchObject({ id, attributes: { kind: 'test' }, data: Buffer.from('{"word":"é"}') });
    expect(Math.abs(Date.now() - delivery.publishedAt)).toBeLessThan(600_000);
  });

  test('closing hands back the messages that were not acknowledged, and only those', async () => {
    const topic = await broker.topic();
    await topic.publish(['1', '2']);
    const subscription = await (await pubsub.open(broker.settings, '.')).subscribe(topic.name);
    const [first, second] = [await pulled(subscription), await pulled(subscription)];
    await subscription.acknowledge([first.ackId]);
    await subscription.close();
    const back = await until('the message to come back', async () =>
      (await topic.take()).map(({ text }) => text).join(),
    );
    expect(back).toBe(String(second.data));
  });

  test('a missing subscription or topic is a mistake, and a server that is down may pass', async () => {
    const subscription = await (await pubsub.open(broker.settings, '.')).subscribe('nowhere');
    const error = await subscription.pull(1).catch((failure) => failure);
    await subscription.close();
    expect(error).toBeInstanceOf(JobError);
    expect(error.message).toMatch(/subscriptions\/nowhere.*create it/);
    await expect(publishMessage(broker.settings, '.', 'nowhere', 1)).rejects.toThrow(/topic nowhere.*create it/);
    const down = { ...broker.settings, endpoint: `http://127.0.0.1:${await freePort()}` };
    await expect(publishMessage(down, '.', 'any', 1)).rejects.toThrow(TransientError);
  });

  test('the check names what answered', async () => {
    expect(await (await pubsub.open(broker.settings, '.')).check()).toContain('project test');
  });
});
