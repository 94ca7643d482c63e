import { setTimeout as sleep } from 'node:timers/promises';
import { openRuns, stopWorkflow } from '../../workers/open-workflows';
import { DAY, planOf, SHORT_HISTORY, termsOf, until, useTemporal, waitIn } from './server';

const temporal = useTemporal();
const stop = (id, options = {}) => stopWorkflow(temporal, id, { isServed: async () => true, tell() {}, ...options });
const READY = { next: 'transform', token: 1 };

/** A standing replay of `job`, whose first `retry` is held in its `load`. Each retry plans `target` twice. */
async function replayHeldInLoad(job, target = job) {
  const loaded = [];
  const { start } = await temporal.serve({
    planRetry: async (_job, { date }) => ({ plans: [planOf(target, [date]), planOf(target, [date])], left: [] }),
    async load({ date }) {
      if (loaded.push(date) === 1) await waitIn();
      return READY;
    },
  });
  const replay = await start('replay', `${job}/replay`, { job, stayOpen: true });
  await replay.signal('retry', { date: DAY });
  await until(() => loaded.length > 0);
  return { replay, loaded };
}

describe('a standing replay', () => {
  test.each([
    ['cancelled', stop],
    ['terminated', (id) => temporal.handle(id).terminate()],
  ])('gives up the request whose rebuild is %s, and goes on to the queued one', async (job, end) => {
    const { replay, loaded } = await replayHeldInLoad(job);
    await replay.signal('retry', { date: '2024-03-02' });
    await end(`${job}/replay/${job}`);
    await until(async () => (await replay.query('result')).runs.length === 2);
    expect(loaded).toEqual([DAY, '2024-03-02', '2024-03-02']);
    expect(await temporal.statusOf(`${job}/replay`)).toBe('RUNNING');
  });

  test('ends when it is cancelled itself', async () => {
    const { replay } = await replayHeldInLoad('own');
    await replay.cancel();
    await expect(replay.result()).rejects.toThrow();
    expect(await temporal.statusOf('own/replay/own')).toBe('CANCELLED');
  });

  test("has its rebuild of another job among that job's runs", async () => {
    const { replay } = await replayHeldInLoad('first', 'second');
    const idsOf = async (job) => (await openRuns(temporal, job)).map(({ workflowId }) => workflowId);
    await until(async () => (await idsOf('first')).length > 0);
    expect([await idsOf('second'), await idsOf('cond')]).toEqual([['first/replay/second'], []]);
    await stop('first/replay/second');
    await until(async () => (await replay.query('result')).problems.length > 0);
    expect((await replay.query('result')).problems).toEqual([expect.stringMatching(/rebuild of second was cancelled/)]);
  });
});

test('a stream goes on when one of its batches is cancelled', async () => {
  const [events, warnings] = [[], []];
  const { start } = await temporal.serve({
    receive: () => waitIn(),
    async owedBatches(_terms, waitMs) {
      if (!events.includes('write')) return [{ job: 'taps', date: DAY, batches: { first: 1, last: 1 } }];
      return waitMs ? waitIn() : [];
    },
    load: async () => (events.push('load') === 1 ? waitIn() : READY),
    write: async () => void events.push('write'),
    warnOfStream: async (_terms, warning) => void warnings.push(warning),
  });
  const stream = await start('stream', 'taps/stream', termsOf('taps'));
  await until(() => events.length > 0);
  await temporal.handle(`taps/stream/${DAY}.1`).cancel();
  await until(() => events.includes('write'));
  await stream.signal('stop');
  await stream.result();
  expect(warnings).toEqual([expect.stringMatching(/^batch 1 of 2024-03-01 failed and stays owed/)]);
});

test('a run succeeds when its models are cancelled, and leaves them owed', async () => {
  const calls = [];
  const plan = { snapshot: 'm', run: 1, concurrency: 1, steps: [{ id: 'totals', needs: [], after: [] }] };
  const { start } = await temporal.serve({
    plan: async () => planOf('shop'),
    planJobModels: async () => ({ job: 'shop', published: 'p', plan }),
    buildModel: () => calls.push('build') && waitIn(),
    recordJobModels: async () => void calls.push('record'),
    warnOfStream: async (_terms, warning) => void calls.push(warning),
  });
  const run = await start('daily', 'shop/daily', { job: 'shop' });
  await until(() => calls.length > 0);
  await temporal.handle('shop/daily/models').cancel();
  expect(await run.result()).toEqual({ job: 'shop', dates: [DAY], failed: [], blocked: [] });
  expect(calls).toEqual(['build', expect.stringMatching(/were cancelled/)]);
});

describe('cancelling a run', () => {
  test('waits for a write that is under way, however long, and for its record', async () => {
    const [calls, told] = [[], []];
    let mayFinish = false;
    const { start } = await temporal.serve({
      plan: async () => planOf('slow', [DAY, '2024-03-02']),
      write: () => calls.push('write') && waitIn(() => mayFinish),
      record: async (_task, ending) => calls.push(ending) && {},
    });
    await start('daily', 'slow/daily', { job: 'slow' });
    await until(() => calls.length > 0);
    const stopped = stop('slow/daily', { patienceMs: 2000, tell: (message) => told.push(message) });
    await sleep(3000);
    mayFinish = true;
    await stopped;
    expect(calls).toEqual(['write', { token: 1 }]);
    expect(await temporal.statusOf(`slow/daily/${DAY}`)).toBe('COMPLETED');
    expect(told).toEqual([expect.stringMatching(/is publishing a date/)]);
  });

  test('terminates one that does not answer', async () => {
    await temporal.client.workflow.start('daily', { workflowId: 'deaf', taskQueue: 'none', args: [{ job: 'deaf' }] });
    await stop('deaf', { patienceMs: 100 });
    expect(await temporal.statusOf('deaf')).toBe('TERMINATED');
  });
});

describe('a date keeps its history short', () => {
  async function expectShortHistory(date) {
    await date.result();
    const { runId, historyLength } = await date.describe();
    expect(runId).not.toBe(date.firstExecutionRunId);
    expect(historyLength).toBeLessThan(SHORT_HISTORY + 40);
  }

  test('through a long wait, whose length it remembers', async () => {
    const waits = [];
    const { start } = await temporal.serve({
      load: async (_task, { waitedMs }) =>
        waits.push(waitedMs) < 13 ? { next: 'wait', ms: 1, reason: 'input' } : READY,
    });
    await expectShortHistory(await start('date', 'waiting', { ...termsOf('late'), date: DAY }));
    expect(waits).toEqual([...new Set(waits)].sort((a, b) => a - b));
  });

  test('through a long backlog upstream, each date of which runs once and first', async () => {
    const backlog = Array.from({ length: 16 }, (_, day) => `2024-02-${10 + day}`);
    const written = [];
    const { start } = await temporal.serve({
      async load({ job }) {
        const owed = backlog.filter((date) => !written.includes(date));
        return job === 'reader' && owed.length > 0 ? { next: 'upstream', plans: [planOf('base', owed)] } : READY;
      },
      write: async ({ date }) => void written.push(date),
    });
    await expectShortHistory(await start('date', 'reading', { ...termsOf('reader'), date: DAY }));
    expect(written).toEqual([...backlog, DAY]);
  });
});
