import type { Runtime } from '../../activities/runtime';
import { UsageError } from '../../lib/core/errors';
import { limitsOf, type ReplayResult } from '../../lib/core/run';
import { millisecondsOf } from '../../lib/core/schema/values';
import { type StreamTask, streamSettings } from '../../lib/core/stream';
import { takeSnapshot } from '../../lib/pipeline/snapshots';
import { recordHeartbeat } from '../../lib/pipeline/stream/heartbeat';
import { checkIsStream } from '../../lib/pipeline/stream/status';
import { openWorkflow, unlessEnded } from '../open-workflows';
import { connectTemporal } from '../temporal';
import { isServed, type Launch, type Launched, launch } from './launch';
import { explainFailure } from './runs';

const idOf = (job: string) => `${job}/stream`;

async function launchExplained<Result>(runtime: Runtime, request: Launch): Promise<Launched<Result>> {
  const launched = await launch<Result>(runtime, request);
  return { ...launched, result: () => launched.result().catch((error) => Promise.reject(explainFailure(error))) };
}

/** Starts a job's stream, or attaches to the open one. One of another version of the job is replaced. */
export async function startStream(
  runtime: Runtime,
  name: string,
  options: Pick<Launch, 'detach' | 'signal'> = {},
): Promise<Launched<void>> {
  const { id: snapshot, job } = await takeSnapshot(runtime, name);
  checkIsStream(job);
  const modelsEveryMs = job.models ? millisecondsOf(streamSettings(job).models_every) : undefined;
  const task = { job: name, snapshot, ...limitsOf(job), input: 'landed', modelsEveryMs } as const;
  await recordHeartbeat(runtime.ledger, name, { trouble: undefined });
  return launchExplained(runtime, {
    type: 'stream',
    id: idOf(name),
    job: name,
    version: snapshot,
    summary: `${name} stream`,
    ...options,
    args: (run) => [{ ...task, run } satisfies StreamTask],
  });
}

/** Stops a stream and waits until what it has landed is published: by this process, if no worker is left to do that. */
export async function stopStream(runtime: Runtime, name: string): Promise<void> {
  const temporal = await connectTemporal(runtime);
  try {
    const open = await openWorkflow(temporal, temporal.prefix + idOf(name));
    if (open && (await isServed(runtime, temporal, open.taskQueue))) {
      const handle = temporal.client.workflow.getHandle(open.workflowId);
      await unlessEnded(handle.signal('stop'));
      await handle.result().catch((error) => Promise.reject(explainFailure(error)));
    } else if (open || (await runtime.ledger.batches.waiting(name)).length > 0) {
      const { result, close } = await startStream(runtime, name, { signal: { name: 'stop', args: [] } });
      await result().finally(close);
    } else {
      await recordHeartbeat(runtime.ledger, name, { seenAt: null });
    }
  } finally {
    await temporal.close();
  }
}

/** Runs every batch of a date again from its landed messages, through the job as it is now. */
export async function startRebuild(runtime: Runtime, job: string, date: string): Promise<Launched<ReplayResult>> {
  checkIsStream((await takeSnapshot(runtime, job)).job);
  if (!(await runtime.ledger.batches.newestByDate(job)).has(date))
    throw new UsageError(`${job} has no batch on ${date}. "daybook status ${job}" shows its dates.`);
  return launchExplained(runtime, {
    type: 'replay',
    id: `${job}/rebuild-${date}`,
    job,
    version: '',
    summary: `${job} rebuild ${date}`,
    args: () => [{ job }],
    signal: { name: 'retry', args: [{ date }] },
  });
}
