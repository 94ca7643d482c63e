import { v1 } from '@google-cloud/pubsub';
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
  afterEach(() => jest.restoreAllMocks());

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

  const subscribe = async ({ name }) => (await pubsub.open(broker.settings, '.')).subscribe(name);
  const failNext = (call, code) =>
    jest
      .spyOn(v1.SubscriberClient.prototype, call)
      .mockRejectedValueOnce(Object.assign(new Error('refused'), { code }));

  test('an acknowledgement that exactly-once delivery finds late is no error, but a forbidden one is', async () => {
    const subscription = await subscribe(await broker.topic());
    failNext('acknowledge', 3);
    await expect(subscription.acknowledge(['expired'])).resolves.toBeUndefined();
    failNext('acknowledge', 7);
    await expect(subscription.acknowledge(['any'])).rejects.toThrow(JobError);
    await subscription.close();
  });

  test('a renewal that fails is made again while the lease lasts', async () => {
    const topic = await broker.topic();
    await topic.publish(['1']);
    const subscription = await subscribe(topic);
    const { ackId } = await pulled(subscription);
    // The clock stands just before the lease's end, so a renewal that counted as made would never be repeated.
    jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 9000);
    const renewals = failNext('modifyAckDeadline', 14);
    await until('a second renewal', () => renewals.mock.calls.length > 1);
    expect(renewals.mock.calls[1][0]).toMatchObject({ ackIds: [ackId], ackDeadlineSeconds: 15 });
    await subscription.close();
  });

  test('an ordered subscription is warned of, if its settings may be read', async () => {
    const plain = await subscribe(await broker.topic());
    const ordered = await subscribe(await broker.topic(undefined, { enableMessageOrdering: true }));
    expect([await plain.warnings(), await ordered.warnings()]).toEqual([[], [expect.stringContaining('ordering key')]]);
    failNext('getSubscription', 7);
    expect(await ordered.warnings()).toEqual([]);
    await Promise.all([plain.close(), ordered.close()]);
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
