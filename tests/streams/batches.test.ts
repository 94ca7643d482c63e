import { rmSync } from 'node:fs';
import { TransientError } from '../../lib/core/errors';
import { expireInput } from '../../lib/pipeline/staging-cleanup';
import { notePulse } from '../../lib/pipeline/stream/heartbeat';
import { DAY } from '../support/project';
import { delivery, NOON, StreamBooks } from './stream-books';

const DAY_MS = 86_400_000;

describe('batches', () => {
  test("each owns its rows, and a date's receipt is their sum", async () => {
    const books = new StreamBooks().stream();
    await books.batches([{ id: 1 }, { id: 2 }], [{ id: 3 }, { id: 'x' }]);
    expect(await books.rows('events', 'select count(distinct _batch) from published')).toEqual([[2]]);
    expect(await books.receipt('events')).toMatchObject({
      status: 'succeeded',
      read: 4,
      dead: 1,
      written: { copy: 3 },
    });
    expect(await books.differences()).toEqual([]);
  });

  test("a message's date is its publish time in the job's zone", async () => {
    const books = new StreamBooks().stream({ timezone: 'Europe/Paris' });
    const at = (id, time) => delivery({ id }, { publishedAt: Date.parse(`${DAY}T${time}Z`) });
    await books.batches([at(1, '22:59:59.999'), at(2, '23:00:00'), at(3, '10:00:00')]);
    expect(await books.values('id, processing_date')).toEqual([`1:${DAY}`, '2:2024-03-02', `3:${DAY}`]);
  });

  test('one is full at its count or its size, and leaves the rest waiting', async () => {
    for (const stream of [{ max_messages: 2 }, { max_megabytes: 1 }]) {
      const gathering = await new StreamBooks().stream({ stream }).gathering();
      const waiting = [1, 2, 3].map((id) => delivery({ id, padding: 'x'.repeat(600_000) }));
      await gathering.take(waiting);
      expect([gathering.isFull, gathering.ackIds.length, waiting.length]).toEqual([true, 2, 1]);
    }
  });

  test('a failed one stays landed and owed while later ones go on', async () => {
    const books = new StreamBooks().stream({ keep_input: '0s', output: { tests: { id: 'unique' } } });
    await books.batches([{ id: 1 }, { id: 1 }], [{ id: 2 }]);
    await expireInput(await books.context(), await (await books.context()).project.job('events'), Date.now() + DAY_MS);
    await books.compact();
    expect(await books.values()).toEqual(['2']);
    expect(await books.receipt('events')).toMatchObject({ status: 'failed', error: expect.stringContaining('unique') });
    await books.stream().publish();
    expect(await books.values()).toEqual(['1', '1', '2']);
    expect(books.files('.daybook/staging')).toHaveLength(1);
  });

  test('a failed one is published after its source and target are renamed', async () => {
    const books = new StreamBooks().stream({ output: { sql: 'select nothing from events' } });
    await books.batches([{ id: 1 }]);
    books.write({
      'jobs/events.yaml': books
        .read('jobs/events.yaml')
        .replace('"events": {', '"taps": {')
        .replace('nothing from events', 'id from taps')
        .replace('out/events', 'out/taps'),
    });
    await books.replay('events');
    expect(await books.values()).toEqual(['1']);
    expect((await books.entries()).map(({ status }) => status)).toEqual(['succeeded']);
  });

  test.each(['parquet', 'iceberg'])('an older one does not win a merge into %s', async (format) => {
    const books = new StreamBooks().stream({ output: { mode: 'merge', key: ['id'], format } });
    await books.batches(
      [
        { id: 1, n: 'bad' },
        { id: 2, n: 1 },
      ],
      [{ id: 1, n: 2 }],
    );
    const [{ id }] = await books.letters();
    await books.replay('events', { fixes: [{ id, raw: '{"id":1,"n":1}' }] });
    expect(await books.values('id, n')).toEqual(['1:2', '2:1']);
  });

  test('a new ledger does not replace the rows that the lost one published', async () => {
    const books = new StreamBooks().stream();
    await books.batches([{ id: 1 }]);
    const successor = Object.assign(new StreamBooks(), { dir: books.dir });
    rmSync(books.path('.daybook'), { recursive: true });
    await successor.batches([{ id: 2 }]);
    expect(await successor.values()).toEqual(['1', '2']);
  });

  test('they join the rows of a run from files, and no such run replaces them', async () => {
    const books = new StreamBooks().write({ 'data/rows.jsonl': '{"id":1}\n' });
    const fromFile = { source: { connection: undefined, subscription: undefined, path: 'data/rows.jsonl' } };
    await books.stream(fromFile).run('events');
    await books.stream().batches([{ id: 2 }], [{ id: 3 }]);
    await books.compact();
    expect((await books.stream(fromFile).run('events')).error).toMatch(/holds a stream's batches/);
    expect(await books.values()).toEqual(['1', '2', '3']);
  });
});

describe('duplicates', () => {
  test('a redelivered message is acknowledged and makes no batch', async () => {
    const books = new StreamBooks().stream();
    const message = delivery({ id: 1 });
    await books.batches([message, { ...message, ackId: 'again' }]);
    const gathering = await books.gathering();
    expect(await gathering.take([{ ...message, ackId: 'later' }])).toEqual(['later']);
    await gathering.land();
    expect(await books.entries()).toHaveLength(1);
    expect(await books.receipt('events')).toMatchObject({ read: 1, written: { copy: 1 } });
  });

  test('of two workers that gather one message, one lands it', async () => {
    const books = new StreamBooks().stream();
    const [message, first, second] = [delivery({ id: 1 }), await books.gathering(), await books.gathering()];
    for (const gathering of [first, second]) await gathering.take([message]);
    await first.land();
    await expect(second.land()).rejects.toThrow(TransientError);
    await books.publish();
    expect(await books.values()).toEqual(['1']);
  });

  test('an id that a new topic uses again is another message', async () => {
    const books = new StreamBooks().stream();
    await books.batches([delivery({ id: 1 }, { id: '1' })], [delivery({ id: 2 }, { id: '1', publishedAt: NOON + 1 })]);
    expect(await books.values()).toEqual(['1', '2']);
  });

  test('a key gives one row across batches and dates, and the others are counted', async () => {
    const books = new StreamBooks().stream({ stream: { key: 'id' } });
    const nextDay = delivery({ id: '1', n: 3 }, { publishedAt: NOON + DAY_MS });
    await books.batches([{ id: 1, n: 1 }, { id: 1, n: 2 }, { id: 2 }], [{ ID: 2 }], [nextDay]);
    expect(await books.values('id, n')).toEqual(['1:1', '2']);
    expect(await books.receipt('events')).toMatchObject({
      read: 4,
      discarded: 2,
      sources: { events: { duplicates: 2 } },
    });
    expect(await books.receipt('events', '2024-03-02')).toMatchObject({ status: 'succeeded', read: 1, discarded: 1 });
  });

  test('keys are exact, may be nested or attributes, and a message without one is no duplicate', async () => {
    const books = new StreamBooks().stream({ stream: { key: ['order.no', 'attributes.shop'] } });
    const order = (id, no, shop) => delivery(`{"id":${id},"order":{"no":${no}}}`, { attributes: { shop } });
    const long = '900719925474099';
    await books.batches([
      ...[
        order(1, `${long}20`, 'a'),
        order(2, `${long}21`, 'a'),
        order(3, `${long}21`, 'b'),
        order(4, `${long}21`, 'b'),
      ],
      ...[order(5, null, 'a'), order(6, null, 'a')],
    ]);
    expect(await books.values()).toEqual(['1', '2', '3', '5', '6']);
  });

  test('a long message has the key of a short one, and a broken one takes no key', async () => {
    const books = new StreamBooks().stream({ stream: { key: ['order.no', 'Shop Name'] } });
    const order = (id, no, pad = '') => `{"pad":"${pad}","id":${id},"Order":{"no":${no}},"shop_n\\u0061me":"a"}`;
    const [pad, long] = ['x'.repeat(9000), '900719925474099'];
    await books.batches(
      [order(1, `${long}20`), order(2, `${long}20`, pad), order(3, `${long}21`, pad), order(4, 7, pad).slice(0, -1)],
      [order(5, `${long}21`), order(6, 7, pad)],
    );
    expect(await books.values()).toEqual(['1', '3', '6']);
    expect(await books.receipt('events')).toMatchObject({ read: 6, dead: 1, discarded: 2 });
  });

  test('a message is forgotten once the stream is `remember` past it, and not before', async () => {
    const books = new StreamBooks().stream({ stream: { key: 'id', remember: '1d' } });
    const remembered = async (position) => {
      await notePulse(books.ledger, 'events', { position });
      await books.compact();
      return (await books.ledger.database.all('select * from daybook_messages')).length;
    };
    await books.batches([{ id: 1 }]);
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
    const books = new StreamBooks().stream({ source, max_dead: 0, stream: { key: 'key' } });
    const wide = Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`c${index}`, 1]));
    await books.batches(
      ['junk'],
      ['\ufeff{\n "id": 7, "n": 1\n}'],
      [...POISON, ...HUGE, { ...wide, id: 'x' }, { id: 8 }],
    );
    expect(await books.receipt('events')).toMatchObject({ status: 'succeeded', read: 16 });
    expect(await books.values()).toEqual(expect.arrayContaining(['7', '8']));
    expect((await books.letters()).map(({ raw }) => raw)).toEqual(expect.arrayContaining(['junk', '', 'base64:e/99']));
  });

  test("one has its message's id and attributes, and replay rebuilds only its batch", async () => {
    const books = new StreamBooks().stream();
    await books.batches([{ id: 1 }], [{ id: 2 }, delivery({ id: 'x' }, { id: 'bad', attributes: { from: 'a' } })]);
    const [[letter], [untouched]] = [await books.letters(), await books.entries()];
    expect(letter).toMatchObject({ stage: 'validate', meta: { id: 'bad', attributes: { from: 'a' } } });
    await books.replay('events');
    expect(await books.letters()).toEqual([letter]);
    await books.replay('events', { fixes: [{ id: letter.id, raw: '{"id":3}' }] });
    expect(await books.values()).toEqual(['1', '2', '3']);
    expect([await books.letters(), (await books.entries())[0]]).toEqual([[], untouched]);
  });

  test('the same bad message or part in two batches is two letters, each with its own fix', async () => {
    const split = `export default ({ id }, { reject }) => { reject({ n: 0 }, 'no id'); reject({ n: 0 }, 'no id'); return { id }; };`;
    const books = new StreamBooks().write({ 'jobs/split.ts': split }).stream({ source: { transform: 'split.ts' } });
    await books.batches([{ id: 1 }, 'junk'], [{ id: 2 }, 'junk']);
    const letters = await books.letters();
    expect(letters).toHaveLength(6);
    const { id } = letters.find(({ error_type }) => error_type === 'rejected');
    await books.replay('events', { fixes: [{ id, raw: '{"id":9}' }] });
    expect([await books.values(), (await books.letters()).length]).toEqual([['1', '2', '9'], 5]);
  });
});
