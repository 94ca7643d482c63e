import { nextSpan } from '../../lib/core/spans';
import { planRetry } from '../../lib/pipeline/replay';
import { DAY } from '../support/project';
import { StreamSandbox } from './stream-sandbox';

const SUMS = { sql: 'select count(*) as id, sum(n) as n from events' };
const singles = (...ids) => ids.map((id) => [{ id, n: 1 }]);

describe('the next span', () => {
  const START = { sealed: 0, merged: 0 };
  const pieces = (count, rows = 1) =>
    Array.from({ length: count }, (_, index) => ({ first: index + 1, last: index + 1, rows, bytes: 0 }));

  test('waits for enough new batches, unless no more are coming', () => {
    expect(nextSpan(pieces(31), START, false)).toBeUndefined();
    expect(nextSpan(pieces(40), { sealed: 0, merged: 32 }, false)).toBeUndefined();
    expect(nextSpan(pieces(32), { sealed: 0, merged: 32 }, true)).toBeUndefined();
    expect(nextSpan(pieces(32), START, false)).toEqual({
      span: { first: 1, last: 32 },
      after: { sealed: 0, merged: 32 },
    });
    expect(nextSpan(pieces(33), { sealed: 0, merged: 32 }, true).span).toEqual({ first: 1, last: 33 });
  });

  test('is sealed once it is big', () => {
    expect(nextSpan(pieces(9, 100_000), START, false)).toEqual({
      span: { first: 1, last: 3 },
      after: { sealed: 3, merged: 3 },
    });
  });
});

test('compaction leaves one file, one entry and one landed file, with the same rows and receipt', async () => {
  const sandbox = new StreamSandbox().stream({ output: SUMS, stream: { key: 'id' } });
  for (const ids of [
    [1, 2, 2],
    [3, 4],
  ]) {
    await sandbox.batches(...singles(...ids));
    const before = [await sandbox.values('_batch, id, n'), await sandbox.receipt('events')];
    await sandbox.compact();
    expect([await sandbox.values('_batch, id, n'), await sandbox.receipt('events')]).toEqual(before);
    expect(
      [sandbox.files('out'), await sandbox.entries(), sandbox.files('.daybook/staging')].map((it) => it.length),
    ).toEqual([1, 1, 1]);
  }
  expect(await sandbox.differences()).toEqual([]);
});

test.each([{}, { format: 'csv' }, { partition_by: 'n' }, { format: 'iceberg' }])(
  'a batch is replayed alone inside its compacted neighbours, in %j',
  async (output) => {
    const sandbox = new StreamSandbox().stream({ output: { ...SUMS, ...output } });
    await sandbox.batches(...singles(1, 2), [{ id: 3, n: 2 }, 'junk'], ...singles(4, 5));
    await sandbox.compact();
    expect(await sandbox.entries()).toHaveLength(3);
    const [{ id }] = await sandbox.letters();
    await sandbox.replay('events', { fixes: [{ id, raw: '{"id":6,"n":5}' }] });
    expect(await sandbox.values('id, n')).toEqual(['1:1', '1:1', '1:1', '1:1', '2:7']);
    expect(await sandbox.differences()).toEqual([]);
  },
);

test.each([{}, { mode: 'merge', key: ['id'] }])(
  'a rebuild planned before a compaction widens to the folded batches, in %j',
  async (output) => {
    const sandbox = new StreamSandbox().stream({ output });
    await sandbox.batches(...singles(1, 2, 3));
    sandbox.stream({ output: { ...output, sql: 'select id, n * 2 as n from events' } });
    const { plans } = await planRetry(await sandbox.context(), 'events', { date: DAY });
    await sandbox.compact();
    await sandbox.perform({ ...plans[1].terms, date: DAY });
    expect(await sandbox.values('id, n')).toEqual(['1:2', '2:2', '3:2']);
    expect(await sandbox.receipt('events')).toMatchObject({ status: 'succeeded', read: 3 });
  },
);

test('a compaction that fails midway loses nothing, and the next one finishes it', async () => {
  const sandbox = new StreamSandbox().stream();
  await sandbox.batches(...singles(1, 2, 3));
  jest.spyOn(sandbox.ledger.batches, 'fold').mockRejectedValueOnce(new Error('the ledger is away'));
  await expect(sandbox.compact()).rejects.toThrow('the ledger is away');
  expect([await sandbox.values(), (await sandbox.entries()).length, await sandbox.differences()]).toEqual([
    ['1', '2', '3'],
    3,
    [],
  ]);
  await sandbox.compact();
  expect([await sandbox.values(), (await sandbox.entries()).length]).toEqual([['1', '2', '3'], 1]);
});

test('compaction leaves batches that a replay is working on', async () => {
  const sandbox = new StreamSandbox().stream();
  await sandbox.batches(...singles(1, 2));
  const [{ terms }] = (await planRetry(await sandbox.context(), 'events', { date: DAY })).plans;
  const task = { ...terms, date: DAY };
  const { token } = await sandbox.load(task, 'replay');
  await sandbox.compact();
  await sandbox.finish(task, token);
  expect([await sandbox.values(), (await sandbox.entries()).length]).toEqual([['1', '2'], 2]);
});

test('a column that later batches added is null in the earlier rows', async () => {
  const sandbox = new StreamSandbox().stream({ source: { columns: undefined } });
  await sandbox.batches([{ id: 1 }], [{ id: 2, word: 'b' }]);
  await sandbox.compact();
  expect(await sandbox.values('id, word')).toEqual(['1', '2:b']);
});
