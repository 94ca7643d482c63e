import { ActivityCancellationType, proxyActivities } from '@temporalio/workflow';
import type { Activities } from '../activities';

/**
 * The activities. Each enforces its job's `timeout` and `retries` itself, since Temporal's limits would also count the
 * wait for a slot and the restarts of workers. `maximumAttempts` only ends a step that keeps crashing its worker.
 */
export const steps = proxyActivities<Activities>({
  startToCloseTimeout: '3650d',
  heartbeatTimeout: '10s',
  cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
  retry: { initialInterval: '1s', maximumInterval: '1m', maximumAttempts: 120 },
});
