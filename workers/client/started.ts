import type { Runtime } from '../../activities/runtime';
import { JobError, messageOf } from '../../lib/core/errors';
import { causeOf } from '../../lib/core/failure-cause';
import type { Progress } from '../../lib/core/run';
import { type Launch, launch } from './launch';

/** A workflow that has been started or attached to. The caller may wait for its outcome, and must close it. */
export interface Started<Outcome> {
  workflowId: string;
  /** Undefined while the dates are still being planned, or while the server restarts. */
  progress(): Promise<Progress | undefined>;
  signal(name: string): Promise<void>;
  outcome(): Promise<Outcome>;
  /** Stops this process's worker and disconnects. An unfinished workflow stays open. */
  close(): Promise<void>;
}

/** Replaces Temporal's "Workflow execution failed" with the reason. */
export function explainFailure(error: unknown): Error {
  if ((error as Error).name !== 'WorkflowFailedError') return error as Error;
  const cause = causeOf(error);
  if (cause.name !== 'CancelledFailure' && cause.name !== 'TerminatedFailure') return new JobError(messageOf(cause));
  return new JobError('the run was cancelled. What it finished stays; "daybook status" shows what is left.');
}

/** A workflow that fails because some of its dates or models did still has a result, which `resultIn` extracts. */
export async function startWorkflow<Result, Outcome>(
  runtime: Runtime,
  request: Launch,
  outcomeOf: (result: Result) => Promise<Outcome>,
  resultIn?: (failure: unknown) => Result | undefined,
): Promise<Started<Outcome>> {
  const { handle, result, close } = await launch<Result>(runtime, request);
  const recover = (error: unknown) => resultIn?.(error) ?? Promise.reject(explainFailure(error));
  return {
    workflowId: handle.workflowId,
    progress: () => handle.query<Progress>('progress').catch(() => undefined),
    signal: (name) => handle.signal(name),
    outcome: async () => outcomeOf(await result().catch(recover)),
    close,
  };
}
