import { ApplicationFailure } from '@temporalio/common';
import {
  FencedError,
  isInternal,
  isTransient,
  MissingInputError,
  messageOf,
  StepTimeoutError,
} from '../lib/core/errors';
import { FAILURE_TYPES } from '../lib/core/run';
import { keepInternalError } from '../lib/pipeline/internal-errors';
import { fullDiskAdvice } from '../lib/project/full-disk';
import type { Runtime } from './runtime';

const LONGEST_MESSAGE = 2000;
const LONGEST_PAUSE_SECONDS = 60;
/** The pauses before these retries add up to five minutes, which outlasts a database's failover. */
const OUTAGE_RETRIES = 10;
/** For a timeout or a full disk, where waiting seldom helps. */
const OTHER_RETRIES = 5;

export interface FailedTry {
  step: string;
  /** How many tries of the step have failed, this one included. */
  failures: number;
  /** The job's `retries`, if it gives any. */
  retries: number | undefined;
  logFields: Record<string, unknown>;
}

const withoutStack = (options: Parameters<typeof ApplicationFailure.create>[0]) =>
  Object.assign(ApplicationFailure.create(options), { stack: '' });

export const leftToAnotherWorker = (): ApplicationFailure =>
  withoutStack({ message: 'its worker stopped', type: FAILURE_TYPES.transient, nextRetryDelay: 1000 });

/** The failure that enters workflow history: redacted, with no stack, and retryable only if it is transient. */
export async function failureOf(runtime: Runtime, error: unknown, failed: FailedTry): Promise<ApplicationFailure> {
  const { step, failures, logFields } = failed;
  if (isInternal(error)) {
    const { message, stack } = await keepInternalError(runtime, step, error);
    runtime.log('error', `${message}\n${stack}`, logFields);
    return withoutStack({ message, nonRetryable: true, type: FAILURE_TYPES.internal });
  }
  const advice = fullDiskAdvice(runtime.project.root, error);
  const text = advice ? `${messageOf(error).replace(/\.$/, '')}. ${advice}` : messageOf(error);
  const message = runtime.project.environment.redact(text).slice(0, LONGEST_MESSAGE);
  if (error instanceof FencedError)
    return withoutStack({ message, nonRetryable: true, type: FAILURE_TYPES.fenced, details: [error.token] });
  if (!isTransient(error)) {
    const kind = error instanceof MissingInputError ? 'missing' : 'job';
    return withoutStack({ message, nonRetryable: true, type: FAILURE_TYPES[kind] });
  }

  const isOutage = !(advice || error instanceof StepTimeoutError);
  const { retries = isOutage ? OUTAGE_RETRIES : OTHER_RETRIES } = failed;
  if (failures > retries) return withoutStack({ message, nonRetryable: true, type: FAILURE_TYPES.transient });
  const seconds = Math.min(2 ** (failures - 1), LONGEST_PAUSE_SECONDS);
  const hint =
    failures === 1 && isOutage && failed.retries === undefined
      ? ' Retries go on for 5 minutes. If a setting is wrong, stop the run and correct it.'
      : '';
  runtime.log('warn', `${message} (retry ${failures} of ${retries})${hint}`, logFields);
  return withoutStack({ message, type: FAILURE_TYPES.transient, nextRetryDelay: seconds * 1000 });
}
