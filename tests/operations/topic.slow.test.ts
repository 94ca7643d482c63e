import { raise } from '../../lib/pipeline/alerts/outbox';
import { AlertSender } from '../../lib/pipeline/alerts/sender';
import { describeWithPubsub, startPubsub } from '../servers/pubsub';
import { Sandbox } from '../support/sandbox';

describeWithPubsub()('a Pub/Sub target', () => {
  let broker;
  beforeAll(async () => {
    broker = await startPubsub();
  });
  afterAll(() => broker?.stop());

  test('keeps an alert while its topic is missing, then gets it with attributes to filter on', async () => {
    const settings = { connections: { bus: broker.settings }, alerts: [{ connection: 'bus', topic: 'alerts' }] };
    const context = await new Sandbox().write({ 'daybook.yaml': settings }).context();
    const warnings = [];
    const deliver = () => new AlertSender(context, (warning) => warnings.push(warning)).deliver();
    const [alert] = await raise(context, { job: 'j' }, [{ type: 'T', severity: 'INFO', message: 'm' }]);
    await deliver();
    expect(warnings).toEqual([expect.stringContaining('topic alerts')]);

    const topic = await broker.topic('alerts');
    await deliver();
    const attributes = { id: alert.id, job: 'j', type: 'T', severity: 'INFO' };
    expect(await topic.take()).toEqual([{ text: JSON.stringify(alert), attributes }]);
  });
});
