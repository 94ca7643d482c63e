import {
  ApplicationFailure,
  CancellationScope,
  isCancellation,
  patched,
  TemporalFailure,
  TerminatedFailure,
} from '@temporalio/workflow';
import { causeOf, detailOf } from '../lib/core/failure-cause';
import { FAILURE_TYPES, type FailureKind, type RunResult } from '../lib/core/run';

/** Rethrows what is not a failure of Temporal's: a bug in a workflow, or the throw of `continueAsNew`. */
export function describeFailure(error: unknown): { message: string; kind: FailureKind | 'cancelled' } {
  if (!(error instanceof TemporalFailure)) throw error;
  const { type, message } = causeOf(error);
  const kind = (['job', 'missing', 'internal'] as const).find((name) => FAILURE_TYPES[name] === type) ?? 'transient';
  return { message, kind: isCancellation(error) ? 'cancelled' : kind };
}

/** Whether this workflow was cancelled, rather than only a child. Histories without the patch treat both alike. */
export const isOwnCancellation = (error: unknown): boolean =>
  isCancellation(error) && (CancellationScope.current().consideredCancelled || !patched('outlive-cancelled-child'));

/** Whether someone cancelled or terminated the child. */
export const wasStopped = (error: unknown): boolean =>
  isCancellation(error) || (error as Error | undefined)?.cause instanceof TerminatedFailure;

/** The fencing token of the run that took the date over, if that is what went wrong. */
export const fencedAt = (error: unknown) => detailOf<number>(error, FAILURE_TYPES.fenced);

/** A failure that reads well in the Web UI: a message and no stack. */
export function failure(message: string, type: string, ...details: unknown[]): ApplicationFailure {
  return Object.assign(ApplicationFailure.nonRetryable(message, type, ...details), { stack: '' });
}

/** A run that ended with failed dates carries its result in its failure. */
export const resultIn = (error: unknown) => detailOf<RunResult>(error, FAILURE_TYPES.run);
