import type { Runtime } from '../../activities/runtime';
import { checkIsDate } from '../../lib/core/owed';
import type { ReplayResult } from '../../lib/core/run';
import type { Launch } from './launch';
import { replayOutcome } from './replay';
import { startWorkflow } from './started';

/** Runs a date again with the params that it had, as the signal `retry` does, and then what depends on it. */
export async function startRetry(runtime: Runtime, job: string, date: string, options: Pick<Launch, 'detach'> = {}) {
  runtime.project.checkHasJob(job);
  checkIsDate('the date', date);
  const request: Launch = {
    type: 'replay',
    id: `${job}/rebuild-${date}`,
    job,
    version: '',
    summary: `${job} rebuild ${date}`,
    ...options,
    args: () => [{ job }],
    signal: { name: 'retry', args: [{ date }] },
  };
  return startWorkflow(runtime, request, (result: ReplayResult) => replayOutcome(runtime, job, result));
}
