import { rmSync } from 'node:fs';
import { TransientError } from '../../lib/core/errors';
import { expireInput } from '../../lib/pipeline/staging-cleanup';
import { recordHeartbeat } from '../../lib/pipeline/stream/heartbeat';
import { DAY } from '../support/project';
import { delivery, NOON, StreamSandbox } from './stream-sandbox';

const DAY_MS = 86_400_000;

describe('batches', () => {
  test("each owns its rows, and a date's receipt is their sum", async () => {
    const sandbox = new StreamSandbox().stream();
    await sandbox.batches([{ id: 1 }, { id: 2 }], [{ id: 3 }, { id: 'x' }]);
    expect(await sandbox.rows('events', 'select count(distinct _batch) from published')).toEqual([[2]]);
    expect(await sandbox.receipt('events')).toMatchObject({
      status: 'succeeded',
      read: 4,
      dead: 1,
      written: { copy: 3 },
    });
    expect(await sandbox.differences()).toEqual([]);
  });

  test("a message's date is its publish time in the job's zone", async () => {
    const sandbox = new StreamSandbox().stream({ timezone: 'Europe/Paris' });
    const at = (id, time) => delivery({ id }, { publishedAt: Date.parse(`${DAY}T${time}Z`) });
    await sandbox.batches([at(1, '22:59:59.999'), at(2, '23:00:00'), at(3, '10:00:00')]);
    expect(await sandbox.values('id, processing_date')).toEqual([`1:${DAY}`, '2:2024-03-02', `3:${DAY}`]);
  });

  test('one is full at its count or its size, and leaves the rest waiting', async () => {
    for (const stream of [{ max_messages: 2 }, { max_megabytes: 1 }]) {
      const gathering = await new StreamSandbox().stream({ stream }).gathering();
      const waiting = [1, 2, 3].map((id) => delivery({ id, padding: 'x'.repeat(600_000) }));
      await gathering.take(waiting);
      expect([gathering.isFull, gathering.ackIds.length, waiting.length]).toEqual([true, 2, 1]);
    }
  });

  test('a failed one stays landed and owed while later ones go on', async () => {
    const sandbox = new StreamSandbox().stream({ keep_input: '0s', output: { tests: { id: 'unique' } } });
    await sandbox.batches([{ id: 1 }, { id: 1 }], [{ id: 2 }]);
    await expireInput(
      await sandbox.context(),
      await (await sandbox.context()).project.job('events'),
      Date.now() + DAY_MS,
    );
    await sandbox.compact();
    expect(await sandbox.values()).toEqual(['2']);
    expect(await sandbox.receipt('events')).toMatchObject({
      status: 'failed',
      error: expect.stringContaining('unique'),
    });
    await sandbox.stream().publish();
    expect(await sandbox.values()).toEqual(['1', '1', '2']);
    expect(sandbox.files('.daybook/staging')).toHaveLength(1);
  });

  test('a failed one is published after its source and target are renamed', async () => {
    const sandbox = new StreamSandbox().stream({ output: { sql: 'select nothing from events' } });
    await sandbox.batches([{ id: 1 }]);
    sandbox.write({
      'jobs/events.yaml': sandbox
        .read('jobs/events.yaml')
        .replace('"events": {', '"taps": {')
        .replace('nothing from events', 'id from taps')
        .replace('out/events', 'out/taps'),
    });
    await sandbox.replay('events');
    expect(await sandbox.values()).toEqual(['1']);
    expect((await sandbox.entries()).map(({ status }) => status)).toEqual(['succeeded']);
  });

  test.each(['parquet', 'iceberg'])('an older one does not win a merge into %s', async (format) => {
    const sandbox = new StreamSandbox().stream({ output: { mode: 'merge', key: ['id'], format } });
    await sandbox.batches(
      [
        { id: 1, n: 'bad' },
        { id: 2, n: 1 },
      ],
      [{ id: 1, n: 2 }],
    );
    const [{ id }] = await sandbox.letters();
    await sandbox.replay('events', { fixes: [{ id, raw: '{"id":1,"n":1}' }] });
    expect(await sandbox.values('id, n')).toEqual(['1:2', '2:1']);
  });

  test('a new ledger does not replace the rows that the lost one published', async () => {
    const sandbox = new StreamSandbox().stream();
    await sandbox.batches([{ id: 1 }]);
    const successor = Object.assign(new StreamSandbox(), { dir: sandbox.dir });
    rmSync(sandbox.path('.daybook'), { recursive: true });
    await successor.batches([{ id: 2 }]);
    expect(await successor.values()).toEqual(['1', '2']);
  });

  test('they join the rows of a run from files, and no such run replaces them', async () => {
    const sandbox = new StreamSandbox().write({ 'data/rows.jsonl': '{"id":1}\n' });
    const fromFile = { source: { connection: undefined, subscription: undefined, path: 'data/rows.jsonl' } };
    await sandbox.stream(fromFile).run('events');
    await sandbox.stream().batches([{ id: 2 }], [{ id: 3 }]);
    await sandbox.compact();
    expect((await sandbox.stream(fromFile).run('events')).error).toMatch(/holds a stream's batches/);
    expect(await sandbox.values()).toEqual(['1', '2', '3']);
  });
});

describe('duplicates', () => {
  test('a redelivered message is acknowledged and makes no batch', async () => {
    const sandbox = new StreamSandbox().stream();
    const message = delivery({ id: 1 });
    await sandbox.batches([message, { ...message, ackId: 'again' }]);
    const gathering = await sandbox.gathering();
    expect(await gathering.take([{ ...message, ackId: 'later' }])).toEqual(['later']);
    await gathering.land();
    expect(await sandbox.entries()).toHaveLength(1);
    expect(await sandbox.receipt('events')).toMatchObject({ read: 1, written: { copy: 1 } });
  });

  test('of two workers that gather one message, one lands it', async () => {
    const sandbox = new StreamSandbox().stream();
    const [message, first, second] = [delivery({ id: 1 }), await sandbox.gathering(), await sandbox.gathering()];
    for (const gathering of [first, second]) await gathering.take([message]);
    await first.land();
    await expect(second.land()).rejects.toThrow(TransientError);
    await sandbox.publish();
    expect(await sandbox.values()).toEqual(['1']);
  });

  test('an id that a new topic uses again is another message', async () => {
    const sandbox = new StreamSandbox().stream();
    await sandbox.batches(
      [delivery({ id: 1 }, { id: '1' })],
      [delivery({ id: 2 }, { id: '1', publishedAt: NOON + 1 })],
    );
    expect(await sandbox.values()).toEqual(['1', '2']);
  });

  test('a key gives one row across batches and dates, and the others are counted', async () => {
    const sandbox = new StreamSandbox().stream({ stream: { key: 'id' } });
    const nextDay = delivery({ id: '1', n: 3 }, { publishedAt: NOON + DAY_MS });
    await sandbox.batches([{ id: 1, n: 1 }, { id: 1, n: 2 }, { id: 2 }], [{ ID: 2 }], [nextDay]);
    expect(await sandbox.values('id, n')).toEqual(['1:1', '2']);
    expect(await sandbox.receipt('events')).toMatchObject({
      read: 4,
      discarded: 2,
      sources: { events: { duplicates: 2 } },
    });
    expect(await sandbox.receipt('events', '2024-03-02')).toMatchObject({ status: 'succeeded', read: 1, discarded: 1 });
  });

  test('keys are exact, may be nested or attributes, and a message without one is no duplicate', async () => {
    const sandbox = new StreamSandbox().stream({ stream: { key: ['order.no', 'attributes.shop'] } });
    const order = (id, no, shop) => delivery(`{"id":${id},"order":{"no":${no}}}`, { attributes: { shop } });
    const long = '900719925474099';
    await sandbox.batches([
      ...[
        order(1, `${long}20`, 'a'),
        order(2, `${long}21`, 'a'),
        order(3, `${long}21`, 'b'),
        order(4, `${long}21`, 'b'),
      ],
      ...[order(5, null, 'a'), order(6, null, 'a')],
    ]);
    expect(await sandbox.values()).toEqual(['1', '2', '3', '5', '6']);
  });

  test('a long message has the key of a short one, and a broken one takes no key', async () => {
    const sandbox = new StreamSandbox().stream({ stream: { key: ['order.no', 'Shop Name'] } });
    const order = (id, no, pad = '') => `{"pad":"${pad}","id":${id},"Order":{"no":${no}},"shop_n\\u0061me":"a"}`;
    const [pad, long] = ['x'.repeat(9000), '900719925474099'];
    await sandbox.batches(
      [order(1, `${long}20`), order(2, `${long}20`, pad), order(3, `${long}21`, pad), order(4, 7, pad).slice(0, -1)],
      [order(5, `${long}21`), order(6, 7, pad)],
    );
    expect(await sandbox.values()).toEqual(['1', '3', '6']);
    expect(await sandbox.receipt('events')).toMatchObject({ read: 6, dead: 1, discarded: 2 });
  });

  test('a message is forgotten once the stream is `remember` past it, and not before', async () => {
    const sandbox = new StreamSandbox().stream({ stream: { key: 'id', remember: '1d' } });
    const remembered = async (position) => {
      await recordHeartbeat(sandbox.ledger, 'events', { position });
      await sandbox.compact();
      return (await sandbox.ledger.database.all('select * from daybook_messages')).length;
    };
    await sandbox.batches([{ id: 1 }]);
    expect([await remembered(NOON + DAY_MS), await remembered(NOON + DAY_MS + 1)]).toEqual([2, 0]);
  });
});

describe('dead letters', () => {
  const POISON = ['', ' ', '{"id":', '[1]', 'null', '{}', '{"id":1}{"id":2}', '{"id":1,"ID":2}', '\0', '{"id":1e400}'];
  const HUGE = [`{"id":1,"n":${'['.repeat(50_000)}${']'.repeat(50_000)}}`, Buffer.from([0x7b, 0xff, 0x7d])];

  test.each([
    ['declared', {}],
    ['inferred', { columns: undefined }],
  ])('poison never blocks its batch, with %s columns', async (_kind, source) => {
    const sandbox = new StreamSandbox().stream({ source, max_dead: 0, stream: { key: 'key' } });
    const wide = Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`c${index}`, 1]));
    await sandbox.batches(
      ['junk'],
      ['\ufeff{\n "id": 7, "n": 1\n}'],
      [...POISON, ...HUGE, { ...wide, id: 'x' }, { id: 8 }],
    );
    expect(await sandbox.receipt('events')).toMatchObject({ status: 'succeeded', read: 16 });
    expect(await sandbox.values()).toEqual(expect.arrayContaining(['7', '8']));
    expect((await sandbox.letters()).map(({ raw }) => raw)).toEqual(
      expect.arrayContaining(['junk', '', 'base64:e/99']),
    );
  });

  test("one has its message's id and attributes, and replay rebuilds only its batch", async () => {
    const sandbox = new StreamSandbox().stream();
    await sandbox.batches([{ id: 1 }], [{ id: 2 }, delivery({ id: 'x' }, { id: 'bad', attributes: { from: 'a' } })]);
    const [[letter], [untouched]] = [await sandbox.letters(), await sandbox.entries()];
    expect(letter).toMatchObject({ stage: 'validate', meta: { id: 'bad', attributes: { from: 'a' } } });
    await sandbox.replay('events');
    expect(await sandbox.letters()).toEqual([letter]);
    await sandbox.replay('events', { fixes: [{ id: letter.id, raw: '{"id":3}' }] });
    expect(await sandbox.values()).toEqual(['1', '2', '3']);
    expect([await sandbox.letters(), (await sandbox.entries())[0]]).toEqual([[], untouched]);
  });

  test('the same bad message or part in two batches is two letters, each with its own fix', async () => {
    const split = `export default ({ id }, { reject }) => { reject({ n: 0 }, 'no id'); reject({ n: 0 }, 'no id'); return { id }; };`;
    const sandbox = new StreamSandbox().write({ 'jobs/split.ts': split }).stream({ source: { transform: 'split.ts' } });
    await sandbox.batches([{ id: 1 }, 'junk'], [{ id: 2 }, 'junk']);
    const letters = await sandbox.letters();
    expect(letters).toHaveLength(6);
    const { id } = letters.find(({ error_type }) => error_type === 'rejected');
    await sandbox.replay('events', { fixes: [{ id, raw: '{"id":9}' }] });
    expect([await sandbox.values(), (await sandbox.letters()).length]).toEqual([['1', '2', '9'], 5]);
  });
});
