import { ActivityCancellationType, proxyActivities } from '@temporalio/workflow';
import type { Activities } from '../activities';

/**
 * The activities. Each enforces its job's `timeout` and counts its own retries, since Temporal's limits would include
 * the wait for a slot and the restarts of workers. The attempts here bound only a worker that keeps dying under a step.
 */
export const steps = proxyActivities<Activities>({
  startToCloseTimeout: '3650d',
  heartbeatTimeout: '10s',
  cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
  retry: { initialInterval: '1s', maximumInterval: '1m', maximumAttempts: 120 },
});
