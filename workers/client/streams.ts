import type { Runtime } from '../../activities/runtime';
import { type PubsubSettings, publishLines } from '../../lib/connectors/pubsub';
import { UsageError } from '../../lib/core/errors';
import { limitsOf } from '../../lib/core/run';
import { millisecondsOf } from '../../lib/core/schema/values';
import { type StreamTask, streamSettings } from '../../lib/core/stream';
import { takeSnapshot } from '../../lib/pipeline/snapshots';
import { recordHeartbeat } from '../../lib/pipeline/stream/heartbeat';
import { checkIsStream, type StreamStatus, streamStatus } from '../../lib/pipeline/stream/status';
import { openWorkflow, unlessEnded } from '../open-workflows';
import { withTemporal } from '../temporal';
import { isServed, type Launch } from './launch';
import { startRetry } from './retry';
import { explainFailure, startWorkflow } from './started';

const idOf = (job: string) => `${job}/stream`;

export async function statusOfStream(runtime: Runtime, name: string): Promise<StreamStatus> {
  const job = await runtime.project.job(name);
  checkIsStream(job);
  return streamStatus(runtime, job);
}

/** Starts a job's stream, or attaches to the open one. A stream of an older version of the job is replaced. */
export async function startStream(runtime: Runtime, name: string, options: Pick<Launch, 'detach' | 'signal'> = {}) {
  const { id: snapshot, job } = await takeSnapshot(runtime, name);
  checkIsStream(job);
  const modelsEveryMs = job.models ? millisecondsOf(streamSettings(job).models_every) : undefined;
  const task = { job: name, snapshot, ...limitsOf(job), input: 'landed', modelsEveryMs } as const;
  await recordHeartbeat(runtime.ledger, name, { trouble: undefined });
  const request: Launch = {
    type: 'stream',
    id: idOf(name),
    job: name,
    version: snapshot,
    summary: `${name} stream`,
    ...options,
    args: (run) => [{ ...task, run } satisfies StreamTask],
  };
  return { ...(await startWorkflow(runtime, request, async () => {})), status: () => streamStatus(runtime, job) };
}

/** Stops a stream and waits until what it has landed is published. If it has no worker, this process publishes it. */
export async function stopStream(runtime: Runtime, name: string): Promise<void> {
  runtime.project.checkHasJob(name);
  await withTemporal(runtime, async (temporal) => {
    const open = await openWorkflow(temporal, temporal.prefix + idOf(name));
    if (open && (await isServed(runtime, temporal, open.taskQueue))) {
      const handle = temporal.client.workflow.getHandle(open.workflowId);
      await unlessEnded(handle.signal('stop'));
      await handle.result().catch((error) => Promise.reject(explainFailure(error)));
    } else if (open || (await runtime.ledger.batches.waiting(name)).length > 0) {
      const { outcome, close } = await startStream(runtime, name, { signal: { name: 'stop', args: [] } });
      await outcome().finally(close);
    } else {
      await recordHeartbeat(runtime.ledger, name, { seenAt: null });
    }
  });
}

/** Runs every batch of a date again from its landed messages, through the job as it is now. */
export async function startRebuild(runtime: Runtime, job: string, date: string) {
  checkIsStream((await takeSnapshot(runtime, job)).job);
  if (!(await runtime.ledger.batches.newestByDate(job)).has(date))
    throw new UsageError(`${job} has no batch on ${date}. "daybook status ${job}" shows its dates.`);
  return startRetry(runtime, job, date);
}

/** Publishes each line as a message, by the named Pub/Sub connection or the project's only one. It returns the count. */
export function publishMessages(
  { project }: Runtime,
  topic: string,
  lines: Parameters<typeof publishLines>[3],
  connection?: string,
) {
  const names = Object.keys(project.connections).filter((it) => project.connections[it]?.type === 'pubsub');
  const chosen = connection ?? (names.length === 1 ? names[0] : undefined);
  if (chosen && names.includes(chosen))
    return publishLines(project.connection(chosen) as PubsubSettings, project.dir, topic, lines);
  throw new UsageError(
    names.length > 0
      ? `choose a Pub/Sub connection with --connection: ${names.join(', ')}.`
      : 'daybook.yaml has no connection of type pubsub. Add one under "connections:".',
  );
}
