import { ActivityCancellationType, proxyActivities } from '@temporalio/workflow';
import type { Activities } from '../activities';

const OPTIONS = {
  startToCloseTimeout: '3650d',
  heartbeatTimeout: '10s',
  cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
} as const;

/**
 * The activities. Each enforces its job's `timeout` and `retries` itself, since Temporal's limits would also count the
 * wait for a slot and the restarts of workers. `maximumAttempts` only ends a step that keeps crashing its worker.
 */
export const steps = proxyActivities<Activities>({
  ...OPTIONS,
  retry: { initialInterval: '1s', maximumInterval: '1m', maximumAttempts: 120 },
});

/** The same, for a workflow that deals with the first failure itself. */
export const stepsTriedOnce = proxyActivities<Activities>({ ...OPTIONS, retry: { maximumAttempts: 1 } });
