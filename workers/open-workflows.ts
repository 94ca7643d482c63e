import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkflowExecutionDescription, WorkflowExecutionInfo } from '@temporalio/client';
import type { Temporal } from './temporal';

const ANSWER_MS = 10_000;
const UNCANCELLABLE = ['write', 'record'];

const isNotFound = (error: unknown) => (error as Error).name === 'WorkflowNotFoundError';

export async function openWorkflow(
  { client }: Temporal,
  id: string,
): Promise<WorkflowExecutionDescription | undefined> {
  try {
    const description = await client.workflow.getHandle(id).describe();
    return description.status.name === 'RUNNING' ? description : undefined;
  } catch (error) {
    if (isNotFound(error)) return undefined;
    throw error;
  }
}

/** The open workflows that match a visibility query. The list may lag a moment behind. */
export async function listOpen({ client }: Temporal, query: string): Promise<WorkflowExecutionInfo[]> {
  const open = [];
  for await (const workflow of client.workflow.list({ query: `ExecutionStatus = 'Running' and ${query}` }))
    open.push(workflow);
  return open;
}

/** A rebuild's id starts with the job that was replayed, and ends with the job that it rebuilds. */
export const jobOfRun = ({ prefix }: Temporal, { type, workflowId }: WorkflowExecutionInfo): string =>
  workflowId
    .slice(prefix.length)
    .split('/')
    .at(type === 'rebuild' ? -1 : 0) ?? '';

/** The project's runs of dates, or those that a job has started or is rebuilt by. */
export async function openRuns(temporal: Temporal, job?: string): Promise<WorkflowExecutionInfo[]> {
  const { prefix } = temporal;
  const ofProject = prefix ? `WorkflowId starts_with '${prefix}' and ` : '';
  const runs = await listOpen(temporal, `${ofProject}WorkflowType in ('daily', 'catchup', 'backfill', 'rebuild')`);
  return runs.filter((run) => !job || run.workflowId.startsWith(`${prefix}${job}/`) || jobOfRun(temporal, run) === job);
}

/** Ignores a workflow that has ended meanwhile. */
export const unlessEnded = (call: Promise<unknown>): Promise<unknown> =>
  call.catch((error) => isNotFound(error) || Promise.reject(error));

/** Whether a workflow, or one under it, is in a step that cancellation does not stop. */
async function isPublishing(temporal: Temporal, id: string): Promise<boolean> {
  const { pendingActivities, pendingChildren } = (await openWorkflow(temporal, id))?.raw ?? {};
  if (pendingActivities?.some(({ activityType }) => UNCANCELLABLE.includes(activityType?.name ?? ''))) return true;
  for (const { workflowId } of pendingChildren ?? []) if (await isPublishing(temporal, workflowId ?? '')) return true;
  return false;
}

export interface StopOptions {
  /** Whether a worker is there to carry out a cancellation. */
  isServed(): Promise<boolean>;
  tell(message: string): void;
  /** How long a workflow that is not publishing has to end. */
  patienceMs?: number;
}

/**
 * Cancels a workflow, and waits for any date that is publishing. One that has no worker, or does not answer, is
 * terminated, which tokens make safe.
 */
export async function stopWorkflow(temporal: Temporal, id: string, options: StopOptions): Promise<void> {
  const { isServed, tell, patienceMs = ANSWER_MS } = options;
  // Another workflow may take the id at once, such as the next rebuild of a replay. Continuing as new keeps the first run's id.
  const firstRunId = async () => (await openWorkflow(temporal, id))?.raw.workflowExecutionInfo?.firstRunId ?? undefined;
  const firstExecutionRunId = await firstRunId();
  if (firstExecutionRunId === undefined) return;
  const handle = temporal.client.workflow.getHandle(id, undefined, { firstExecutionRunId });
  const endsWithin = async (ms: number) => {
    for (const end = Date.now() + ms; Date.now() < end; await sleep(100))
      if ((await firstRunId()) !== firstExecutionRunId) return true;
    return false;
  };
  if (await isServed()) await unlessEnded(handle.cancel());
  for (let end = Date.now() + patienceMs, hasTold = false; Date.now() < end && (await isServed()); ) {
    if (await endsWithin(patienceMs / 10)) return;
    if (!(await isPublishing(temporal, id))) continue;
    if (!hasTold) tell(`${id} is publishing a date, and ends when that is done. Ctrl-C stops only this wait.`);
    hasTold = true;
    end = Date.now() + patienceMs;
  }
  await unlessEnded(handle.terminate('cancelled'));
}
