import type { ModelsOutcome, StepTask } from '../lib/core/models-plan';
import type { RunSettings } from '../lib/core/run';
import type { JobModels } from '../lib/models/build/after-job';
import { openSnapshot } from '../lib/pipeline/snapshots';
import type { WorkerRuntime } from './runtime';
import { step } from './step';

// Most jobs have no models, so the code for them loads when it is first needed.
const afterJob = () => import('../lib/models/build/after-job.js');

export const modelActivities = (runtime: WorkerRuntime) => ({
  buildModel: step(runtime, async (context, task: StepTask) =>
    (await import('../lib/models/build/step.js')).runStep(context, task),
  ),

  planJobModels: step(runtime, async (context, { snapshot }: RunSettings): Promise<JobModels | undefined> => {
    const { job } = await openSnapshot(context, snapshot);
    return job.models ? (await afterJob()).planJobModels(context, job, job.models) : undefined;
  }),

  recordJobModels: step(runtime, async (context, models: Omit<JobModels, 'plan'>, outcome: ModelsOutcome) => {
    for (const remark of await (await afterJob()).recordJobModels(context, models, outcome)) {
      runtime.log('warn', remark, { job: models.job });
    }
  }),
});
