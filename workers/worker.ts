import { setMaxListeners } from 'node:events';
import { join } from 'node:path';
import { DefaultLogger, NativeConnection, Runtime as Sdk, Worker, type WorkerOptions } from '@temporalio/worker';
import { createActivities } from '../activities';
import type { Runtime, WorkerRuntime } from '../activities/runtime';
import { messageOf } from '../lib/core/errors';
import { Session } from '../lib/engine/session';
import type { Temporal } from './temporal';

export interface RunningWorker {
  /** Rejects if the worker fails; resolves once it has stopped. */
  ended: Promise<void>;
  stop(): Promise<void>;
}

/** Steps wait for their slots inside the worker (activities/slots.ts), which can tell one job from another. */
const MOST_ACTIVITIES = 100_000;
/** The options of a worker that lets its running activities finish when it stops. */
export const DRAINING = { shutdownGraceTime: '30s' } as const;

let isInstalled = false;

/** The SDK's own logs repeat failures that receipts already report, so only its errors are passed on. */
function installSdk(runtime: Runtime): void {
  if (isInstalled) return;
  isInstalled = true;
  const isDebugging = !!process.env.DAYBOOK_DEBUG;
  const logger = new DefaultLogger(isDebugging ? 'DEBUG' : 'ERROR', ({ message, meta }) => {
    const cause = meta?.error ? `: ${messageOf(meta.error)}` : '';
    runtime.log('error', runtime.project.environment.redact(`Temporal: ${message}${cause}`));
  });
  const filter = isDebugging ? 'WARN' : 'OFF';
  Sdk.install({ logger, shutdownSignals: [], telemetryOptions: { logging: { filter, forward: {} } } });
}

/** Starts a worker on a task queue. On `stop`, running activities get `shutdownGraceTime` (by default none) to finish. */
export async function startWorker(
  runtime: Runtime,
  temporal: Temporal,
  options: Partial<WorkerOptions> & { taskQueue: string },
): Promise<RunningWorker> {
  installSdk(runtime);
  // DuckDB opens on a thread of its own, while the first workflow task is on its way.
  Session.use({ timezone: 'UTC' }, async () => {}).catch(() => undefined);
  const { namespace, ...connectionOptions } = temporal.options;
  const connection = await NativeConnection.connect(connectionOptions);
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  // It inherits from the runtime, whose project is replaced when the settings are edited.
  const ownRuntime: WorkerRuntime = Object.assign(Object.create(runtime), { stopping: stopping.signal });
  const worker = await Worker.create({
    connection,
    namespace,
    workflowBundle: { codePath: join(__dirname, 'workflows.bundle.js') },
    activities: createActivities(ownRuntime),
    maxConcurrentActivityTaskExecutions: MOST_ACTIVITIES,
    maxCachedWorkflows: 300,
    // After a crash, the next worker waits this long for each workflow that the dead one had in memory.
    stickyQueueScheduleToStartTimeout: '2s',
    maxHeartbeatThrottleInterval: '2s',
    ...options,
  });
  const ended = worker.run().finally(() => connection.close());
  ended.catch(() => undefined);
  return {
    ended,
    stop() {
      stopping.abort();
      if (worker.getState() === 'RUNNING') worker.shutdown();
      return ended;
    },
  };
}
