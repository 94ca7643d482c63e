import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkflowHandle } from '@temporalio/client';
import type { Runtime } from '../../activities/runtime';
import { UsageError } from '../../lib/core/errors';
import { hasLiveWorkers } from '../../lib/pipeline/shared-staging';
import { watchDisk } from '../disk-watch';
import { openWorkflow, stopWorkflow } from '../open-workflows';
import { commandQueue, projectQueue, servedLock, settingsDigest } from '../queues';
import { isRefusedAttribute, searchableAs } from '../search-attributes';
import { Locks } from '../server/locks';
import { connectTemporal, type Temporal } from '../temporal';
import { CommandWorkers } from './command-workers';

/** A workflow that a command starts, or attaches to. */
export interface Launch {
  type: string;
  /** The same command gives the same id. */
  id: string;
  /** The job whose variables it reads, if it is a job's. */
  job?: string | undefined;
  summary: string;
  /** An open workflow of another version is cancelled rather than attached to. */
  version: string;
  /** `run` orders this run among others, and stays the same when it takes over from an open one of its version. */
  args(run: number): unknown[];
  /** Sent whether it starts or attaches. */
  signal?: { name: string; args: unknown[] };
  /** Leave it to `up` or `worker`. */
  detach?: boolean | undefined;
  /** Those of a command that runs several jobs, which stops them itself. */
  workers?: CommandWorkers | undefined;
}

export interface Launched<Result> {
  temporal: Temporal;
  handle: WorkflowHandle;
  /** Waits for the workflow's result, through restarts of the server. */
  result(): Promise<Result>;
  /** Stops this command's worker and leaves Temporal. An unfinished workflow stays open. */
  close(): Promise<void>;
}

/** Whether `up` or `worker` serves the project's queue. */
export async function hasWorkers(runtime: Runtime, { client, options }: Temporal): Promise<boolean> {
  // Temporal goes on listing a dead worker for five minutes.
  if (runtime.ledger.database.isShared && !(await hasLiveWorkers(runtime))) return false;
  const { pollers } = await client.workflowService.describeTaskQueue({
    namespace: options.namespace,
    taskQueue: { name: projectQueue(runtime) },
  });
  return (pollers ?? []).length > 0;
}

const settingsOf = (queue: string): string => queue.split('-').at(-2) ?? '';

/** Whether some worker is there to act for a workflow on this queue. */
export async function isServed(runtime: Runtime, temporal: Temporal, queue: string): Promise<boolean> {
  const locks = new Locks(runtime.project.root);
  if (queue === projectQueue(runtime)) return hasWorkers(runtime, temporal);
  return locks.isHeld(queue) || locks.isHeld(servedLock(settingsOf(queue)));
}

async function chooseQueue(runtime: Runtime, temporal: Temporal, launch: Launch, id: string): Promise<string> {
  const shared = projectQueue(runtime);
  if (!temporal.isLocal && runtime.ledger.database.isShared && (launch.detach || (await hasWorkers(runtime, temporal))))
    return shared;
  const queue = commandQueue(runtime, settingsDigest(runtime, launch.job), launch.workers?.id ?? id);
  if (launch.detach && temporal.isLocal && !(await isServed(runtime, temporal, queue))) {
    throw new UsageError(
      '--detach needs "daybook up" running with the same connections and variables, or an external Temporal. Start it first.',
    );
  }
  return queue;
}

/** Stops an open workflow of this id that cannot be attached to, and gives the number of the run and its queue. */
async function makeWay(
  runtime: Runtime,
  temporal: Temporal,
  launch: Launch,
  workflowId: string,
  chosenQueue: string,
): Promise<{ run: number; taskQueue: string }> {
  const open = await openWorkflow(temporal, workflowId);
  const isSame = open?.memo?.version === launch.version;
  // A job has one queue when it runs alone, and another among several. With the same settings, either will do.
  const taskQueue =
    open && isSame && settingsOf(open.taskQueue) === settingsOf(chosenQueue) ? open.taskQueue : chosenQueue;
  if (open && !isSame)
    runtime.log(
      'info',
      `${launch.job ?? 'The project'} has changed since ${launch.id} began: cancelling that run and starting anew.`,
    );
  if (open && isSame && !launch.signal) runtime.log('info', `${launch.id} is already open: going on with it.`);
  if (open && !(isSame && open.taskQueue === taskQueue)) {
    await stopWorkflow(temporal, workflowId, {
      isServed: () => isServed(runtime, temporal, open.taskQueue),
      tell: (message) => runtime.log('info', message),
    });
  }
  return { run: isSame ? Number(open?.memo?.run) : await runtime.ledger.nextToken(), taskQueue };
}

function start(
  temporal: Temporal,
  launch: Launch,
  workflowId: string,
  taskQueue: string,
  run: number,
): Promise<WorkflowHandle> {
  const { type, job, version, summary, signal } = launch;
  const common = { workflowId, taskQueue, args: launch.args(run), memo: { version, run }, staticSummary: summary };
  const { workflow } = temporal.client;
  function startWith(options: typeof common) {
    if (signal) return workflow.signalWithStart(type, { ...options, signal: signal.name, signalArgs: signal.args });
    return workflow.start(type, { ...options, workflowIdConflictPolicy: 'USE_EXISTING' });
  }
  // Attributes that were added a moment ago may not have reached every node of a cluster.
  return startWith({ ...common, ...searchableAs(temporal, { job }) }).catch((error) =>
    isRefusedAttribute(error) ? startWith(common) : Promise.reject(error),
  );
}

async function resultOf(handle: WorkflowHandle, isClosed: () => boolean): Promise<unknown> {
  for (; ; await sleep(500)) {
    try {
      return await handle.result();
    } catch (error) {
      if ((error as Error).name !== 'ServiceError' || isClosed()) throw error;
    }
  }
}

/** Starts a workflow or attaches to it, with a worker in this process unless others are to run it. */
export async function launch<Result>(runtime: Runtime, request: Launch): Promise<Launched<Result>> {
  const temporal = await connectTemporal(runtime, { meanwhile: async () => request.detach || import('../worker.js') });
  const workers = request.workers ?? new CommandWorkers(runtime, temporal, temporal.prefix + request.id);
  let isClosed = false;
  const stopWatching = watchDisk(runtime);
  async function close() {
    isClosed = true;
    stopWatching();
    if (!request.workers) await workers.stop();
    await temporal.close();
  }

  try {
    const id = temporal.prefix + request.id;
    const queue = await chooseQueue(runtime, temporal, request, id);
    const isOwn = !request.detach && queue !== projectQueue(runtime);
    // Before this command holds the queue's lock, which would make the old run look served.
    const { run, taskQueue } = await makeWay(runtime, temporal, request, id, queue);
    if (isOwn) await workers.hold(taskQueue);
    const handle = await start(temporal, request, id, taskQueue, run);
    const worker = isOwn ? await workers.serve(taskQueue) : undefined;
    const result = () =>
      Promise.race([resultOf(handle, () => isClosed), ...(worker ? [worker.ended] : [])]) as Promise<Result>;
    return { temporal, handle, result, close };
  } catch (error) {
    await close();
    throw error;
  }
}
