import { announceRun } from '../lib/pipeline/alerts/review';
import { AlertSender } from '../lib/pipeline/alerts/sender';
import type { WorkerRuntime } from './runtime';
import { step } from './step';

/** A run that is over. `error` is a failure outside its dates, such as in its models. */
export interface EndedRun {
  job: string;
  error?: string | undefined;
}

export function alertActivities(runtime: WorkerRuntime) {
  const sender = new AlertSender(runtime, (message) => runtime.log('warn', message));
  return {
    alert: step(runtime, async (context, run?: EndedRun) => {
      for (const alert of run ? await announceRun(context, run.job, run.error) : []) runtime.observer?.raised(alert);
      await sender.deliver({ isLast: !!run, signal: context.signal });
    }),
  };
}
