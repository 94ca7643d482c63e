import { z } from 'zod';
import type { Runtime } from '../../../activities/runtime';
import { counted } from '../../../lib/core/words';
import { chooseJobs } from '../../../lib/project/job-choice';
import { startRun } from '../../client/runs';
import { done, firstOf, runEnding } from './endings';
import type { Action, Ending } from './outcomes';

export const projectRequest = z.strictObject({ action: z.literal('catchup-all') });

/** The runs are all left to the workers at once, so they outlive `up`. Each date runs what it depends on first. */
export const catchUpAll = (runtime: Runtime, explain: (error: unknown) => string): Action => ({
  title: 'Catch up all',
  async run(follow) {
    const endings: Promise<Ending>[] = [];
    for (const { name } of await chooseJobs(runtime.project, [], { toRun: true })) {
      const starting = startRun(runtime, name, { kind: 'catchup' }, { detach: true });
      const ending = follow(starting).then(
        runEnding,
        (error): Ending => ({ state: 'failed', lines: [explain(error)] }),
      );
      endings.push(ending.then(({ state, lines }) => ({ state, lines: [`${name}: ${lines.join(' ')}`] })));
      await Promise.allSettled([starting]);
    }
    const troubled = (await Promise.all(endings)).filter(({ state }) => state !== 'done');
    const good = endings.length - troubled.length;
    const summary = `${counted(good, 'job is', 'jobs are')} caught up.`;
    if (troubled.length === 0) return done(summary);
    return {
      state: good > 0 ? 'partly' : 'failed',
      lines: [summary, ...firstOf(troubled.flatMap(({ lines }) => lines))],
    };
  },
});
