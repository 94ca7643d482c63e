import { alertActivities } from './alerts';
import { dateActivities } from './date';
import { modelActivities } from './models';
import { replayActivities } from './replay';
import { runActivities } from './run';
import type { WorkerRuntime } from './runtime';
import { scheduleActivities } from './schedule';
import { streamActivities } from './stream';

export const createActivities = (runtime: WorkerRuntime) => ({
  ...dateActivities(runtime),
  ...runActivities(runtime),
  ...replayActivities(runtime),
  ...modelActivities(runtime),
  ...streamActivities(runtime),
  ...scheduleActivities(runtime),
  ...alertActivities(runtime),
});

export type Activities = ReturnType<typeof createActivities>;
