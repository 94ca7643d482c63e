import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Context } from '@temporalio/activity';
import { TestWorkflowEnvironment } from '@temporalio/testing';
import { Worker } from '@temporalio/worker';
import { TUNING } from '../../workers/server/local-server';
import { temporalBinary } from '../../workers/server/temporal-binary';
import { silenceTemporal, WORKFLOW_BUNDLE } from '../support/workflows';

export const DAY = '2024-03-01';
/** The server suggests continuing as new at this many events. */
export const SHORT_HISTORY = 100;
const SETTINGS = [
  `limit.historyCount.suggestContinueAsNew=${SHORT_HISTORY}`,
  // By default no timer fires in less than a second.
  'history.timerProcessorMaxTimeShift="20ms"',
];

export const termsOf = (job) => ({ job, snapshot: 's', run: 1, input: 'fresh' });
export const planOf = (job, dates = [DAY]) => ({ terms: termsOf(job), dates, concurrency: 1 });

export async function until(isSo) {
  while (!(await isSo())) await sleep(20);
}

/** An activity that heartbeats until `isOver` or until it is cancelled. */
export async function waitIn(isOver = () => false) {
  const activity = Context.current();
  while (!isOver()) {
    activity.heartbeat();
    await activity.sleep(20);
  }
}

const SUCCEEDING = {
  load: async () => ({ next: 'transform', token: 1 }),
  transform: async () => {},
  write: async () => {},
  record: async () => ({ unpinned: false }),
  tidy: async () => {},
  upkeep: async () => {},
  noteStopped: async () => {},
  warnOfStream: async () => {},
  planJobModels: async () => undefined,
  planReaders: async () => ({ plans: [], left: [] }),
};

/** One Temporal server for a test file, with workers that run the built workflows on a test's own activities. */
export function useTemporal() {
  let server: TestWorkflowEnvironment;
  const stops = [];
  beforeAll(async () => {
    silenceTemporal();
    server = await TestWorkflowEnvironment.createLocal({
      server: {
        executable: { type: 'existing-path', path: await temporalBinary(process.env, () => {}) },
        extraArgs: [...TUNING, ...SETTINGS.flatMap((setting) => ['--dynamic-config-value', setting])],
      },
    });
  });
  afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));
  afterAll(() => server.teardown());

  const handle = (id) => server.client.workflow.getHandle(id);
  return {
    prefix: '',
    get client() {
      return server.client;
    },
    handle,
    statusOf: async (id) => (await handle(id).describe()).status.name,

    /** Starts a worker. The steps that `activities` leaves out succeed at once. */
    async serve(activities, taskQueue = randomUUID()) {
      const worker = await Worker.create({
        connection: server.nativeConnection,
        taskQueue,
        workflowBundle: WORKFLOW_BUNDLE,
        activities: { ...SUCCEEDING, ...activities },
        maxHeartbeatThrottleInterval: 50,
        stickyQueueScheduleToStartTimeout: 500,
      });
      const ended = worker.run();
      const stop = () => {
        if (worker.getState() === 'RUNNING') worker.shutdown();
        return ended;
      };
      stops.push(stop);
      const start = (type, workflowId, ...args) => server.client.workflow.start(type, { workflowId, taskQueue, args });
      return { taskQueue, start, stop };
    },
  };
}
