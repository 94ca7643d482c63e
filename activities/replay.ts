import { reviewReplay } from '../lib/pipeline/repair/review';
import { planReaders, planReplay, planRetry } from '../lib/pipeline/replay';
import type { WorkerRuntime } from './runtime';
import { step } from './step';

export const replayActivities = (runtime: WorkerRuntime) => ({
  planReplay: step(runtime, planReplay),
  planRetry: step(runtime, planRetry),
  planReaders: step(runtime, planReaders),
  reviewReplay: step(runtime, reviewReplay),
});
