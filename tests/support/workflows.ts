import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isListening, LOOPBACK } from '../../workers/server/ports';

export const WORKFLOW_BUNDLE = { codePath: join(__dirname, '../../dist/workers/workflows.bundle.js') };

const taskQueue = randomUUID();
const stopping = new AbortController();
/** The activities of each running workflow, by its id. A child's id is its parent's, a slash and more. */
const activitiesById = new Map();
let started;
let isSilent = false;

afterAll(async () => {
  stopping.abort();
  await (await started)?.stop();
});

/** Keeps the SDK from logging the failures that tests cause on purpose. Call it before any worker. */
export function silenceTemporal() {
  if (isSilent) return;
  isSilent = true;
  const { DefaultLogger, Runtime } = require('@temporalio/worker');
  const logger = new DefaultLogger('ERROR', () => {});
  Runtime.install({ logger, shutdownSignals: [], telemetryOptions: { logging: { filter: 'OFF' } } });
}

/** An internal error's stack goes only to the worker's log, so that much of the log is shown. */
const log = (level, message, fields) => level === 'error' && console.error(message, fields);

/** The address of the server that global-setup.ts started, once it listens. */
async function serverAddress() {
  const port = Number(process.env.TEST_TEMPORAL_PORT);
  if (!port) throw new Error('Temporal could not be installed, and this test runs a workflow.');
  for (const end = Date.now() + 60_000; Date.now() < end && !(await isListening(port)); ) await sleep(50);
  return `${LOOPBACK}:${port}`;
}

/** The test file's worker. The SDK is loaded here, so that a file that runs no workflow does not pay for it. */
async function startWorker(activityNames) {
  const { Context } = require('@temporalio/activity');
  const { Client } = require('@temporalio/client');
  const { NativeConnection, Worker } = require('@temporalio/worker');
  silenceTemporal();
  const connection = await NativeConnection.connect({ address: await serverAddress() });
  const route =
    (name) =>
    (first, ...rest) => {
      const [id] = Context.current().info.workflowExecution.workflowId.split('/');
      // With no retries, a transient failure ends the step at once rather than after minutes of pauses.
      return activitiesById
        .get(id)
        [name](first && typeof first === 'object' ? { ...first, retries: 0 } : first, ...rest);
    };
  const activities = Object.fromEntries(activityNames.map((name) => [name, route(name)]));
  const worker = await Worker.create({ connection, taskQueue, workflowBundle: WORKFLOW_BUNDLE, activities });
  const ended = worker.run().finally(() => connection.close());
  return { client: new Client({ connection }), stop: () => Promise.all([worker.shutdown(), ended]) };
}

/**
 * Runs a built workflow to its end, with the real activities on this project and ledger, and gives its result.
 * `signal` is a name and arguments to start it with. `stubs` take the place of the activities that they name.
 */
export async function runWorkflow({ project, ledger }, type, args, { signal, stubs } = {}) {
  const { createActivities } = require('../../activities');
  const activities = { ...createActivities({ project, ledger, log, stopping: stopping.signal }), ...stubs };
  started ??= startWorker(Object.keys(activities));
  const { workflow } = (await started).client;
  const options = { workflowId: randomUUID(), taskQueue, args };
  activitiesById.set(options.workflowId, activities);
  const handle = await (signal
    ? workflow.signalWithStart(type, { ...options, signal: signal[0], signalArgs: signal.slice(1) })
    : workflow.start(type, options));
  return handle.result().finally(() => activitiesById.delete(options.workflowId));
}
