import { until } from '../servers/process';
import { startProxy } from '../servers/proxy';
import { describeWithPubsub, startPubsub } from '../servers/pubsub';
import { StreamSandbox } from './stream-sandbox';

describeWithPubsub()('a stream', () => {
  let broker: Awaited<ReturnType<typeof startPubsub>>;
  beforeAll(async () => {
    broker = await startPubsub();
  });
  afterAll(() => broker.stop());

  async function streaming({ settings = broker.settings, ...job } = {}) {
    const topic = await broker.topic();
    const sandbox = new StreamSandbox().stream({
      ...{ connections: { broker: settings }, source: { subscription: topic.name }, stream: { every: '200ms' } },
      ...job,
    });
    const { ledger } = await sandbox.context();
    const sum = async (count) => (await sandbox.entries()).reduce((total, entry) => total + count(entry), 0);
    const read = () => sum(({ status, receipt }) => (status === 'succeeded' ? receipt.sources.events.read : 0));
    const hasRead = (count) => until(`${count} messages to be published`, async () => (await read()) >= count, 300);
    return { topic, sandbox, ledger, read, hasRead };
  }

  test('of 10,000 messages and five kills gives each good row once and each bad message once', async () => {
    const { topic, sandbox, ledger, read, hasRead } = await streaming({
      stream: { every: '200ms', max_messages: 400, key: 'id' },
      outputs: { sums: { sql: 'select sum(n) as n from events', path: 'out/sums' } },
    });
    // Of every ten, one repeats the key before it, and of every hundred two are poison.
    const messageAt = (n) =>
      n % 100 === 0 ? '{"id":' : n % 100 === 1 ? { id: n, n: 'x' } : { id: n % 10 === 9 ? n - 1 : n, n: 1 };
    const publish = async (from, to) => {
      for (let at = from; at < to; at += 500)
        await topic.publish(Array.from({ length: 500 }, (_, n) => messageAt(at + n)));
    };
    const remembered = async () => (await ledger.database.all('select count(*) as n from daybook_messages'))[0].n;
    const isWriting = async () =>
      (await ledger.database.all('select 1 from daybook_claims where turn >= 2')).length > 0;

    for (let kill = 0; kill < 5; kill++) {
      await publish(kill * 1500, (kill + 1) * 1500);
      const [landedBefore, readBefore] = [await remembered(), await read()];
      const running = sandbox.start('stream start events');
      // The kills come as a batch lands, as one is being written, and just after one was published.
      const moments = [
        async () => (await remembered()) > landedBefore,
        async () => (await read()) > readBefore && ((await isWriting()) || (await read()) >= (kill + 1) * 1500),
        async () => (await read()) > readBefore,
      ];
      await until(`the moment for kill ${kill + 1}`, moments[kill % 3], 300);
      running.crash();
      await running.ended;
    }
    await publish(7500, 10_000);
    const running = sandbox.start('stream start events');
    await hasRead(10_000);
    const status = await sandbox.json('stream stop events');
    expect((await running.ended).code).toBe(0);

    expect(status).toMatchObject({ state: 'stopped', waiting: 0, failed: [], dead_letters: 200 });
    expect(await read()).toBe(10_000);
    expect(await sandbox.rows('events', 'select count(*), count(distinct id) from published')).toEqual([[8800, 8800]]);
    expect(await sandbox.rows('events', 'select sum(n) from published', 'sums')).toEqual([[8800]]);
    expect(new Set((await sandbox.letters()).map(({ meta }) => meta.id)).size).toBe(200);
    expect(await sandbox.differences()).toEqual([]);
  }, 900_000);

  test('that is stopped publishes what it has gathered, and acknowledges it', async () => {
    const { topic, sandbox } = await streaming({ stream: { every: '1h' }, dlq: { path: 'dead' } });
    await topic.publish([{ id: 1 }, 'junk']);
    const running = sandbox.start('stream start events --json');
    await until('both to be gathered', () => {
      const [file] = sandbox.exists('.daybook/staging') ? sandbox.files('.daybook/staging') : [];
      return file && sandbox.read(`.daybook/staging/${file}`).match(/\n/g)?.length === 2;
    });
    expect((await sandbox.json('stream status events')).state).toBe('running');
    running.signal('SIGINT');
    const { code, stdout } = await running.ended;
    expect([code, JSON.parse(stdout).dates[0]]).toMatchObject([130, { read: 2, dead: 1, written: { copy: 1 } }]);
    expect([sandbox.files('dead').length, await topic.take()]).toEqual([1, []]);
  });

  test('goes on when its connection to the broker is cut', async () => {
    const proxy = await startProxy(broker.port);
    const settings = { ...broker.settings, endpoint: `http://127.0.0.1:${proxy.port}` };
    const { topic, sandbox, hasRead } = await streaming({ settings });
    const running = sandbox.start('stream start events');
    await topic.publish([{ id: 1 }]);
    await hasRead(1);
    proxy.cut();
    await topic.publish([{ id: 2 }]);
    await hasRead(2);
    running.crash();
    await proxy.stop();
    expect(await sandbox.values()).toEqual(['1', '2']);
  });

  test('with no subscription says so, and still publishes what had landed', async () => {
    const { sandbox } = await streaming({ source: { subscription: 'nowhere' } });
    await sandbox.land({ id: 1 });
    expect((await sandbox.exits(1, 'stream start events')).stderr).toMatch(/subscriptions\/nowhere.*create it/);
    expect(await sandbox.values()).toEqual(['1']);
  });
});
