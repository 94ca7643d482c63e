import type { Runtime } from '../../activities/runtime';
import { openRuns, stopWorkflow, unlessEnded } from '../open-workflows';
import { connectTemporal } from '../temporal';
import { isServed } from './launch';

export type Control = 'pause' | 'resume' | 'cancel';

/** Pauses, resumes or cancels each open run of a job, and gives their ids. */
export async function controlRuns(runtime: Runtime, job: string, action: Control): Promise<string[]> {
  const temporal = await connectTemporal(runtime);
  try {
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
  } finally {
    await temporal.close();
  }
}
