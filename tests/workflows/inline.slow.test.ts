import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { Context } from '@temporalio/activity';
import { createActivities } from '../../activities';
import { addDays, datesFrom } from '../../lib/core/calendar';
import { FEWEST_INLINE_DATES, mayInline } from '../../lib/pipeline/inline';
import { Sandbox } from '../support/sandbox';
import { DAY, planOf, until, useTemporal, waitIn } from './server';

const temporal = useTemporal();
const daysOf = (count) => datesFrom(DAY, addDays(DAY, count - 1));
const [, SECOND, THIRD] = daysOf(3);
const TWO_OUTPUTS = { outputs: { first: { path: 'out/first' }, second: { path: 'out/second' } } };

function projectOf(dates, job = {}) {
  const files = dates.map((date, index) => [`data/${date}.csv`, `id\n${index + 1}\n`]);
  return new Sandbox().job('j', job).write(Object.fromEntries(files));
}

/** Serves the real activities, and notes each that is called for the second date. `around` may wrap some of them. */
async function serve(project, around = {}) {
  const calls = [];
  const stopping = new AbortController().signal;
  setMaxListeners(0, stopping);
  const real = createActivities({ ...(await project.context()), log() {}, stopping });
  const noting = Object.entries(real).map(([name, activity]) => [
    name,
    (...args) => {
      if (args[0]?.date !== SECOND) return activity(...args);
      calls.push(name);
      return around[name] ? around[name](() => activity(...args)) : activity(...args);
    },
  ]);
  return { calls, ...(await temporal.serve(Object.fromEntries(noting))) };
}

/** Runs two dates, of which the second starts inline. */
async function startTwoDates(project, around) {
  const { calls, start } = await serve(project, around);
  const { date: _, ...terms } = await project.task('j');
  // With such a concurrency the first date counts as short, however busy the machine is.
  const plan = { terms, dates: [DAY, SECOND], sequential: true, concurrency: 1000, mayInline: true };
  const run = await start('rebuild', randomUUID(), plan);
  return { run, calls, child: `${run.workflowId}/${SECOND}` };
}

async function resetToStart(workflowId) {
  await temporal.client.workflowService.resetWorkflowExecution({
    namespace: 'default',
    workflowExecution: { workflowId },
    workflowTaskFinishEventId: 4,
    requestId: randomUUID(),
  });
  await temporal.handle(workflowId).result();
}

test('only a long run may inline its dates, and only if they may be tried again and have no `after` steps', () => {
  const long = planOf('j', daysOf(FEWEST_INLINE_DATES));
  const others = [{ dates: long.dates.slice(1) }, { terms: { retries: 0 } }, { mayRunAfter: true }];
  expect([{}, ...others].map((other) => mayInline({ ...long, ...other }))).toEqual([true, false, false, false]);
});

test('a long backfill gives each date a receipt, and its failed date a workflow that can be reset', async () => {
  const dates = daysOf(FEWEST_INLINE_DATES);
  const [failing, last] = [dates[20], dates.at(-1)];
  const project = projectOf(dates, { concurrency: 40 });
  project.remove(`data/${failing}.csv`);
  const run = await (await serve(project)).start('backfill', 'long', { job: 'j', from: DAY, to: last });
  await expect(run.result()).rejects.toMatchObject({ cause: { details: [{ dates, failed: [failing] }] } });
  const receipts = await Promise.all(dates.map((date) => project.receipt('j', date)));
  expect(receipts.filter(({ status }) => status !== 'succeeded')).toMatchObject([
    { date: failing, status: 'failed', workflow_id: `long/${failing}` },
  ]);
  expect(receipts.filter(({ workflow_id }) => workflow_id === 'long').length).toBeGreaterThan(10);

  project.write({ [`data/${failing}.csv`]: 'id\n21\n' });
  await resetToStart(`long/${failing}`);
  expect((await project.rows('j')).flat().map(Number)).toEqual(dates.map((_, index) => index + 1));
});

test('a date that has to wait does so in its own workflow', async () => {
  const project = projectOf([DAY], { source: { if_missing: 'wait', settle: '1s' } });
  const { run, calls, child } = await startTwoDates(project);
  await until(() => calls.includes('load'));
  project.write({ [`data/${SECOND}.csv`]: 'id\n2\n' });
  await run.result();
  expect(calls.slice(0, 3)).toEqual(['inlineDate', 'handOver', 'load']);
  expect(await project.receipt('j', SECOND)).toMatchObject({ status: 'succeeded', workflow_id: child });
});

describe('a date that stops with one of two outputs published', () => {
  const obstacle = `out/second/_daybook/${SECOND}/1.commit`;
  const blocked = () => projectOf([DAY, SECOND], TWO_OUTPUTS).write({ [obstacle]: { version: 99 } });

  test('goes on under its token, and does not publish that output again', async () => {
    const project = blocked();
    const inlineDate = (real) => real().finally(() => project.remove(obstacle));
    const { run, calls, child } = await startTwoDates(project, { inlineDate });
    await run.result();
    expect(calls).toEqual(['inlineDate', 'handOver', 'write', 'record']);
    expect(project.exists(`out/first/_daybook/${SECOND}/1.commit`)).toBe(true);
    const written = { first: 1, second: 1 };
    expect(await project.receipt('j', SECOND)).toMatchObject({ status: 'succeeded', written, workflow_id: child });
  });

  test('fails in its own workflow, which starts from its source when it is reset', async () => {
    const project = blocked();
    const { run, child } = await startTwoDates(project);
    await expect(run.result()).rejects.toThrow();
    const error = expect.stringContaining('newer Daybook');
    expect(await project.receipt('j', SECOND)).toMatchObject({ status: 'failed', error, workflow_id: child });
    project.write({ [`data/${SECOND}.csv`]: 'id\n7\n' }).remove(obstacle);
    await resetToStart(child);
    for (const output of ['first', 'second'])
      expect(await project.rows('j', 'select sum(id)::int as total from published', output)).toEqual([[8]]);
  });

  test('is finished even if its run is cancelled', async () => {
    const project = blocked();
    async function inlineDate(real) {
      await real().catch(() => project.remove(obstacle));
      await temporal.handle(Context.current().info.workflowExecution.workflowId).cancel();
      await waitIn();
    }
    const { run } = await startTwoDates(project, { inlineDate });
    await expect(run.result()).rejects.toThrow();
    expect(await temporal.statusOf(run.workflowId)).toBe('CANCELLED');
    expect(await project.receipt('j', SECOND)).toMatchObject({ status: 'succeeded', written: { second: 1 } });
  });
});

test('a date whose worker is lost just after its receipt is only recorded again', async () => {
  const project = projectOf([DAY, SECOND]);
  const inlineDate = (real) => real().then(() => Promise.reject(new Error('lost')));
  const { run, calls } = await startTwoDates(project, { inlineDate });
  await run.result();
  expect(calls).toEqual(['inlineDate', 'handOver', 'record']);
  expect(await project.receipt('j', SECOND)).toMatchObject({ status: 'succeeded' });
});

test('a cancelled run stops an inline date that is loading, and releases its claim', async () => {
  const pull = `if (process.argv[2] === '${DAY}') console.log('{"id": 1}'); else setInterval(() => {}, 1000)`;
  const source = { path: undefined, command: [process.execPath, 'pull.js', '{date}'] };
  const project = projectOf([], { source }).write({ 'pull.js': pull });
  const { run, calls } = await startTwoDates(project);
  await until(async () => (await project.staged('j', SECOND)).length > 0);
  await run.cancel();
  await expect(run.result()).rejects.toThrow();
  expect(calls).toEqual(['inlineDate', 'handOver']);
  expect(await project.ledger.claims.tokensOn({ job: 'j', date: SECOND })).toEqual([]);
  expect([(await project.receipt('j', SECOND)).status, await project.staged('j', SECOND)]).toEqual(['missing', []]);
});

test('the date after a slow one has its own workflow, and alerts of an inline date are sent', async () => {
  const calls = [];
  const { start } = await temporal.serve({
    load: async ({ date }) => calls.push(`load ${date}`) && { next: 'nothing' },
    async inlineDate({ date }) {
      calls.push(`inline ${date}`);
      const end = Date.now() + 10_100;
      await waitIn(() => Date.now() > end);
      return { unpinned: false, hasAlerts: true };
    },
    alert: async () => void calls.push('alert'),
  });
  const plan = { ...planOf('j', daysOf(3)), sequential: true, concurrency: 20, mayInline: true };
  await (await start('rebuild', 'slow', plan)).result();
  expect(calls).toEqual([`load ${DAY}`, `inline ${SECOND}`, 'alert', `load ${THIRD}`]);
});
