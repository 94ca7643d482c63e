import type { Runtime } from '../../activities/runtime';
import { openRuns, stopWorkflow, unlessEnded } from '../open-workflows';
import { withTemporal } from '../temporal';
import { isServed } from './launch';

/** Pauses, resumes or cancels each open run of a job, and returns their workflow ids. */
export async function controlRuns(runtime: Runtime, job: string, action: 'pause' | 'resume' | 'cancel') {
  runtime.project.checkHasJob(job);
  return withTemporal(runtime, async (temporal) => {
    const runs = await openRuns(temporal, job);
    const tell = (message: string) => runtime.log('info', message);
    await Promise.all(
      runs.map(({ workflowId, taskQueue }) =>
        action === 'cancel'
          ? stopWorkflow(temporal, workflowId, { isServed: () => isServed(runtime, temporal, taskQueue), tell })
          : unlessEnded(temporal.client.workflow.getHandle(workflowId).signal(action)),
      ),
    );
    return runs.map(({ workflowId }) => workflowId);
  });
}
