import { setTimeout as sleep } from 'node:timers/promises';
import type { Runtime } from '../../activities/runtime';
import type { Progress } from '../../lib/core/run';
import type { Activity, OpenRun, ScheduleState } from '../../lib/pages/report/activity';
import { jobOfRun, openRuns } from '../open-workflows';
import { Schedules } from '../schedules';
import type { Temporal } from '../temporal';

const PATIENCE_MS = 3000;

/** A run answers only through a worker. One that does not answer in time keeps the progress that it had in `last`. */
async function runsOf(temporal: Temporal, last: OpenRun[]): Promise<OpenRun[]> {
  const runs = (await openRuns(temporal)).toSorted((a, b) => a.startTime.getTime() - b.startTime.getTime());
  return Promise.all(
    runs.map(async (run) => {
      const { workflowId, type } = run;
      const progress = await temporal.client.workflow
        .getHandle(workflowId)
        .query<Progress>('progress')
        .catch(() => last.find((it) => it.workflowId === workflowId)?.progress);
      return { job: jobOfRun(temporal, run), workflowId, kind: type, progress };
    }),
  );
}

/** What is known without Temporal: the schedules that were paused when it was last asked. */
export async function rememberedActivity({ ledger }: Runtime): Promise<Activity> {
  const paused = (await ledger.documents.get('schedules', 'paused')) ?? [];
  return { runs: [], schedules: new Map(paused.map((job): [string, ScheduleState] => [job, { isPaused: true }])) };
}

/** The project's open runs and its schedules, as far as Temporal tells within a few seconds. */
export async function activityOf(runtime: Runtime, temporal: Temporal, last?: Activity) {
  const ask = async (): Promise<Activity> => {
    const asked = [runsOf(temporal, last?.runs ?? []), new Schedules(runtime, temporal).states()] as const;
    const [runs, schedules] = await Promise.all(asked);
    return { runs, schedules };
  };
  return temporal.client
    .withDeadline(Date.now() + PATIENCE_MS, ask)
    .catch(async (): Promise<Activity> => ({ ...(last ?? (await rememberedActivity(runtime))), isUnknown: true }));
}

/** For pages that must be quick. Each call asks Temporal, and gives its last answer if a new one takes over `waitMs`. */
export function watchActivity(runtime: Runtime, temporal: Temporal, waitMs: number): () => Promise<Activity> {
  let last: Activity | undefined;
  let asking: Promise<void> | undefined;
  async function ask(): Promise<void> {
    last = await activityOf(runtime, temporal, last).finally(() => {
      asking = undefined;
    });
  }
  return async () => {
    asking ??= ask();
    await Promise.race([asking, sleep(waitMs)]);
    return last ?? rememberedActivity(runtime);
  };
}
