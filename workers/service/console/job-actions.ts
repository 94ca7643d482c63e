import { z } from 'zod';
import type { Runtime } from '../../../activities/runtime';
import { counted } from '../../../lib/core/words';
import { startRetry } from '../../client/retry';
import { controlRuns, startRun } from '../../client/runs';
import { controlSchedules } from '../../client/schedules';
import { done, retryEnding, runEnding } from './endings';
import type { Action } from './outcomes';

const job = z.string();

export const jobRequest = z.discriminatedUnion('action', [
  z.strictObject({ action: z.literal('retry'), job, date: z.string() }),
  z.strictObject({ action: z.literal('catchup'), job, stale: z.boolean().optional() }),
  z.strictObject({
    action: z.literal('backfill'),
    job,
    from: z.string(),
    to: z.string(),
    missing: z.stringbool().optional(),
  }),
  z.strictObject({ action: z.literal('runs'), job, verb: z.enum(['pause', 'resume', 'cancel']) }),
  z.strictObject({ action: z.literal('schedule'), job, verb: z.enum(['pause', 'resume', 'trigger']) }),
]);

const VERBS = { pause: 'Pause', resume: 'Resume', cancel: 'Cancel', trigger: 'Trigger' };

const RUN_ENDINGS = {
  pause: (runs: string) => `Paused ${runs}. Running dates finish, and no more start.`,
  resume: (runs: string) => `Resumed ${runs}.`,
  cancel: (runs: string) => `Cancelled ${runs}. Finished dates stay.`,
};

const SCHEDULE_ENDINGS = {
  pause: 'Paused. It starts nothing until you resume it.',
  resume: 'Resumed. Its next tick also runs the dates that were missed.',
  trigger: 'A tick has started. It runs the newest date if that is owed or has changed, and then catches up.',
};

/** Detached, so that the work is done by the workers that are there, as if a command had been given `--detach`. */
const DETACHED = { detach: true };

export function jobAction(runtime: Runtime, request: z.output<typeof jobRequest>): Action {
  const { job } = request;
  switch (request.action) {
    case 'retry':
      return {
        title: `Retry ${job} ${request.date}`,
        run: (follow) => follow(startRetry(runtime, job, request.date, DETACHED)).then(retryEnding),
      };
    case 'catchup':
      return {
        title: `Catch up ${job}`,
        run: (follow) =>
          follow(startRun(runtime, job, { kind: 'catchup', stale: request.stale }, DETACHED)).then(runEnding),
      };
    case 'backfill': {
      const { from, to, missing } = request;
      return {
        title: `Backfill ${job}, ${from} to ${to}`,
        run: (follow) =>
          follow(startRun(runtime, job, { kind: 'backfill', from, to, missing }, DETACHED)).then(runEnding),
      };
    }
    case 'runs':
      return {
        title: `${VERBS[request.verb]} ${job}`,
        async run() {
          const { length } = await controlRuns(runtime, job, request.verb);
          return done(length > 0 ? RUN_ENDINGS[request.verb](counted(length, 'run')) : `${job} has no open run.`);
        },
      };
    case 'schedule':
      return {
        title: `${VERBS[request.verb]} the schedule of ${job}`,
        run: () => controlSchedules(runtime, request.verb, job).then(() => done(SCHEDULE_ENDINGS[request.verb])),
      };
  }
}
