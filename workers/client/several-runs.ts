import type { Runtime } from '../../activities/runtime';
import { DaybookError, fullMessageOf } from '../../lib/core/errors';
import { Permits } from '../../lib/core/permits';
import type { DateSelection } from '../../lib/core/run';
import { chooseJobs } from '../../lib/project/job-choice';
import { withTemporal } from '../temporal';
import { CommandWorkers } from './command-workers';
import { type RunOptions, type RunOutcome, startRun } from './runs';
import type { Started } from './started';

const JOBS_AT_ONCE = 4;

export interface JobOutcome extends RunOutcome {
  job: string;
  /** Absent when the job could not be started. */
  workflowId?: string;
}

/** Waits for a run and closes it. Undefined means that the caller has stopped waiting, and no more are started. */
export type Wait = (started: Started<RunOutcome>, job: string) => Promise<RunOutcome | undefined>;

export const untilEnded: Wait = ({ outcome, close }) => outcome().finally(close);
export const notAtAll: Wait = ({ close }) => close().then(() => ({ ok: true, dates: [], error: undefined }));

/** Runs the jobs that the words name, each after those that it depends on. One that fails does not stop the others. */
export async function runSeveral(
  runtime: Runtime,
  words: string[],
  selection: DateSelection,
  options: RunOptions,
  wait: Wait,
): Promise<JobOutcome[]> {
  const chosen = await chooseJobs(runtime.project, words, { toRun: true });
  const permits = new Permits(JOBS_AT_ONCE);
  let isStopped = false;
  async function run(job: string, workers: CommandWorkers): Promise<JobOutcome[]> {
    await permits.take();
    try {
      if (isStopped) return [];
      const started = await startRun(runtime, job, selection, options, workers);
      const outcome = await wait(started, job);
      isStopped ||= !outcome;
      return outcome ? [{ ...outcome, job, workflowId: started.workflowId }] : [];
    } catch (error) {
      if (!(error instanceof DaybookError)) throw error;
      return [{ job, ok: false, dates: [], error: runtime.project.environment.redact(fullMessageOf(error)) }];
    } finally {
      permits.give();
    }
  }
  // This keeps a local server up from one job to the next.
  return withTemporal(runtime, async (temporal) => {
    const workers = new CommandWorkers(runtime, temporal, JSON.stringify([words, selection, options.params]));
    const runs = new Map<string, Promise<JobOutcome[]>>();
    for (const { name, after } of chosen)
      runs.set(
        name,
        Promise.allSettled(after.map((other) => runs.get(other))).then(() => run(name, workers)),
      );
    await Promise.allSettled(runs.values());
    await workers.stop();
    return (await Promise.all(runs.values())).flat();
  });
}
