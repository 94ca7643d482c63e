import { once, setMaxListeners } from 'node:events';
import { listener, step } from '../../activities/step';
import { TransientError } from '../../lib/core/errors';
import { openLedger } from '../../lib/ledger/open';
import { withStack } from '../../lib/pipeline/internal-errors';
import { stuckSteps } from '../../lib/pipeline/stuck';
import { Project } from '../../lib/project/project';
import { ProjectFolder } from '../support/project';
import { DAY, termsOf, until, useTemporal } from './server';

const temporal = useTemporal();
const PASSWORD = 'hunter2-in-the-stack';
let [runtime, logs, count] = [undefined, [], 0];

beforeEach(async () => {
  const { dir } = new ProjectFolder();
  const project = new Project(dir);
  project.environment.hideSecretsIn({ password: PASSWORD });
  const ledger = await openLedger('ledger.db', dir);
  logs = [];
  runtime = { project, ledger, log: (_level, message) => logs.push(message), stopping: new AbortController().signal };
  setMaxListeners(0, runtime.stopping);
});
afterEach(() => runtime.ledger.close());

const startDate = (worker, limits, job = 'j') =>
  worker.start('date', `date-${count++}`, { ...termsOf(job), date: DAY, ...limits });
const failureOf = (date) => date.result().catch(({ cause }) => cause);
const untilAborted = ({ signal }) => once(signal, 'abort').then(() => signal.throwIfAborted());

describe('timeout', () => {
  test('ends a step that ignores its signal, which shows as stuck until then', async () => {
    let signal: AbortSignal;
    const transform = step(runtime, (context) => {
      ({ signal } = context);
      return new Promise(() => {});
    });
    const date = await startDate(await temporal.serve({ transform }), { timeout: '1.5s', retries: 0 });
    await until(async () => (await stuckSteps(runtime)).length > 0);
    expect(await stuckSteps(runtime)).toMatchObject([{ job: 'j', date: DAY, step: 'transform' }]);
    expect(await failureOf(date)).toMatchObject({
      type: 'TransientError',
      message: expect.stringMatching(/the transform step ran past its timeout of 1.5s.*"timeout"/),
    });
    expect([signal.aborted, await stuckSteps(runtime)]).toEqual([true, []]);
  });

  test('is retried, and what the step gave after it is not used', async () => {
    let tries = 0;
    const transform = step(runtime, async ({ signal }) => ++tries === 1 && once(signal, 'abort'));
    await (await startDate(await temporal.serve({ transform }), { timeout: '500ms' })).result();
    expect([tries, logs]).toEqual([2, [expect.stringMatching(/timeout of 500ms.*\(retry 1 of 5\)$/)]]);
  });

  test('may be longer than a timer can hold', async () => {
    const transform = step(runtime, () => new Promise((resolve) => setTimeout(resolve, 50)));
    const date = await startDate(await temporal.serve({ transform }), { timeout: '90d', retries: 0 });
    expect(await date.result()).toEqual({ unpinned: false });
  });
});

describe('retries', () => {
  const down = () => Promise.reject(new TransientError('MySQL: connection lost.'));

  test('go on for five minutes by default, and say so', async () => {
    let tries = 0;
    const write = step(runtime, async () => ++tries === 1 && down());
    await (await startDate(await temporal.serve({ write }), {})).result();
    expect(logs).toEqual([expect.stringMatching(/\(retry 1 of 10\) Retries go on for 5 minutes/)]);
  });

  test("are as many as the job says, and a worker's restart neither uses one nor forgets one", async () => {
    let tries = 0;
    const write = step(runtime, (context) => (++tries === 2 ? untilAborted(context) : down()));
    const first = await temporal.serve({ write });
    const date = await startDate(first, { retries: 2 });
    await until(() => tries === 2);
    await first.stop();
    await temporal.serve({ write }, first.taskQueue);
    expect(await failureOf(date)).toMatchObject({ type: 'TransientError', message: 'MySQL: connection lost.' });
    expect([tries, logs.map((line) => /retry . of ./.exec(line)[0])]).toEqual([4, ['retry 1 of 2', 'retry 2 of 2']]);
  });
});

test("a bug is called Daybook's, and its stack is in the log and the ledger but not in history", async () => {
  const transform = step(runtime, async function brokenFunction() {
    throw new TypeError(`cannot read a-row-value with ${PASSWORD}`);
  });
  const date = await startDate(await temporal.serve({ transform }), {});
  const { type, message } = await failureOf(date);
  expect([type, message]).toEqual(['InternalError', expect.stringMatching(/bug in Daybook, not a mistake in the job/)]);
  for (const text of [logs.join(), await withStack(runtime, message)]) {
    expect(text).toMatch(/TypeError: cannot read a-row-value.*\n +at .*brokenFunction/);
    expect(text).not.toContain(PASSWORD);
  }
  expect(JSON.stringify(await date.fetchHistory())).not.toMatch(/a-row-value|brokenFunction/);
});

test('a healthy date runs beside 20 idle streams and 30 stuck jobs', async () => {
  let [listening, stuck] = [0, 0];
  const listen = listener(runtime, (context) => ++listening && untilAborted(context));
  const transform = step(runtime, async (context, { job }) => job !== 'healthy' && ++stuck && untilAborted(context));
  const worker = await temporal.serve({ receive: listen, owedBatches: listen, transform });
  for (let index = 0; index < 20; index++) await worker.start('stream', `idle-${index}`, termsOf(`idle-${index}`));
  for (let index = 0; index < 30; index++) await startDate(worker, {}, `stuck-${index}`);
  await until(() => listening === 40 && stuck === 30);
  expect(await (await startDate(worker, {}, 'healthy')).result()).toEqual({ unpinned: false });
});
