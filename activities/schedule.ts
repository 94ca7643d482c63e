import { limitsOf } from '../lib/core/run';
import { openSnapshot } from '../lib/pipeline/snapshots';
import { planTick } from '../lib/pipeline/tick';
import type { WorkerRuntime } from './runtime';
import { step } from './step';

export const scheduleActivities = (runtime: WorkerRuntime) => ({
  planTick: step(runtime, async (context, { job, scheduled }: { job: string; scheduled: number }) => {
    const plan = await planTick(context, job, scheduled);
    return plan && { ...plan, limits: limitsOf((await openSnapshot(context, plan.snapshot)).job) };
  }),
});
