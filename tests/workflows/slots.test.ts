import { Slots } from '../../activities/slots';
import { StepExecution } from '../../activities/step-execution';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

const pass = (ms) => jest.advanceTimersByTimeAsync(ms);

function slotsOf({ wasIdle = false, hadFreeCore = false, hasMemory = true, machineHasMemory = true } = {}) {
  const slots = new Slots({
    meter: () => ({ wasIdle, hadFreeCore }),
    hasMemory: () => hasMemory,
    machineHasMemory: () => machineHasMemory,
  });
  const started = [];
  function ask(job, count = 1, { startsDate = true, signal } = {}) {
    for (let index = 0; index < count; index++)
      slots.take({ job, startsDate }, signal ?? new AbortController().signal).then(
        (slot) => started.push({ job, startsDate, ...slot }),
        () => undefined,
      );
  }
  return { ask, started };
}

test('steps that compute run 16 at a time, whatever the concurrency', async () => {
  const { ask, started } = slotsOf();
  ask('wide', 200);
  await pass(600_000);
  expect(started).toHaveLength(16);
  started[0].release();
  await pass(0);
  expect(started).toHaveLength(17);
});

test('steps that only wait give up their slots, so all 200 run', async () => {
  const { ask, started } = slotsOf({ wasIdle: true });
  ask('wide', 200);
  await pass(13_000);
  expect([started.length, started[0].isHeld(), started[199].isHeld()]).toEqual([200, false, true]);
});

test.each([
  ['keep their slots on a busy machine', { hadFreeCore: false }, 16],
  ['keep their slots on a machine that is short of memory', { hadFreeCore: true, machineHasMemory: false }, 16],
  ['give up their slots on an idle machine', { hadFreeCore: true }, 32],
])('steps that may compute in other processes %s', async (_name, machine, running) => {
  const { ask, started } = slotsOf({ wasIdle: true, ...machine });
  ask('wide', 200);
  await pass(0);
  for (const slot of started) slot.markComputing();
  await pass(1000);
  expect(started).toHaveLength(running);
});

test('a job gets each step at once beside 30 jobs that spin', async () => {
  const { ask, started } = slotsOf();
  for (let job = 0; job < 30; job++) ask(`spinning-${job}`, 8);
  await pass(60_000);
  expect(started).toHaveLength(16 + 28);
  for (let steps = 1; steps <= 8; steps++) {
    ask('healthy');
    await pass(0);
    expect(started.filter(({ job }) => job === 'healthy')).toHaveLength(steps);
    started.at(-1).release();
  }
});

test('no step goes beyond the slots while memory is short', async () => {
  const { ask, started } = slotsOf({ wasIdle: true, hasMemory: false });
  for (let job = 0; job < 30; job++) ask(`job-${job}`);
  await pass(60_000);
  expect(started).toHaveLength(16);
});

test('a free slot goes to the job with the fewest steps, to its begun date first, and never to a cancelled step', async () => {
  const { ask, started } = slotsOf();
  const cancelled = new AbortController();
  ask('small');
  ask('big', 20);
  ask('small', 3, { startsDate: false, signal: cancelled.signal });
  ask('small');
  ask('small', 1, { startsDate: false });
  cancelled.abort();
  await pass(0);
  for (const slot of started.slice(1, 4)) slot.release();
  await pass(0);
  expect(started.slice(16).map(({ job, startsDate }) => `${job} ${startsDate}`)).toEqual([
    'small false',
    'small true',
    'big true',
  ]);
});

test('the wait for a slot is no part of a timeout', async () => {
  performance.eventLoopUtilization = () => ({ utilization: 1 });
  const run = (timeout, ms) => {
    const [cancelled, stopping] = [new AbortController().signal, new AbortController().signal];
    const turn = new StepExecution({
      job: 'j',
      step: 'load',
      startsDate: true,
      timeout,
      cancelled,
      stopping,
      onStuck() {},
    });
    return turn.run(() => new Promise((resolve) => setTimeout(resolve, ms, 'done'))).catch(({ name }) => name);
  };
  for (let index = 0; index < 16; index++) run('1h', 900);
  const outcomes = Promise.all([run('100ms', 50), run('100ms', 150)]);
  await pass(2000);
  expect(await outcomes).toEqual(['done', 'TransientError']);
});
