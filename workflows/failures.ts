import {
  ApplicationFailure,
  CancellationScope,
  isCancellation,
  patched,
  TemporalFailure,
  TerminatedFailure,
} from '@temporalio/workflow';
import { FAILURE_TYPES, type FailureKind, type RunResult } from '../lib/core/run';

/** What is under Temporal's wrappers, such as "Activity task failed". A bug in a workflow is thrown on. */
function causeOf(error: unknown): TemporalFailure {
  if (!(error instanceof TemporalFailure)) throw error;
  return error.cause instanceof TemporalFailure && !(error instanceof ApplicationFailure)
    ? causeOf(error.cause)
    : error;
}

export function describeFailure(error: unknown): { message: string; kind: FailureKind | 'cancelled' } {
  const cause = causeOf(error);
  const type = cause instanceof ApplicationFailure ? cause.type : undefined;
  const kind = (['job', 'missing', 'internal'] as const).find((name) => FAILURE_TYPES[name] === type) ?? 'transient';
  return { message: cause.message, kind: isCancellation(error) ? 'cancelled' : kind };
}

/** Whether a cancellation ends this workflow. That of a child alone does not, except in histories without the patch. */
export const isOwnCancellation = (error: unknown): boolean =>
  isCancellation(error) && (CancellationScope.current().consideredCancelled || !patched('outlive-cancelled-child'));

/** Whether someone cancelled or terminated the child. */
export const wasStopped = (error: unknown): boolean =>
  isCancellation(error) || (error as Error | undefined)?.cause instanceof TerminatedFailure;

/** The token of the run that took the date over, if that is what went wrong. */
export function fencedAt(error: unknown): number | undefined {
  const cause = causeOf(error);
  return cause instanceof ApplicationFailure && cause.type === FAILURE_TYPES.fenced
    ? Number(cause.details?.[0])
    : undefined;
}

/** A failure that reads well in the Web UI: a message and no stack. */
export function failure(message: string, type: string, ...details: unknown[]): ApplicationFailure {
  return Object.assign(ApplicationFailure.nonRetryable(message, type, ...details), { stack: '' });
}

/** A run that ended with failed dates carries its result in its failure. */
export function resultIn(error: unknown): RunResult | undefined {
  const cause = causeOf(error);
  return cause instanceof ApplicationFailure && cause.type === FAILURE_TYPES.run
    ? (cause.details?.[0] as RunResult)
    : undefined;
}
