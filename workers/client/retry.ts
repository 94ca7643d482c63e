import type { Runtime } from '../../activities/runtime';
import { UsageError } from '../../lib/core/errors';
import { periodOf } from '../../lib/core/period';
import type { ReplayResult } from '../../lib/core/run';
import type { Launch } from './launch';
import { replayOutcome } from './replay';
import { startWorkflow } from './started';

/** Runs a date again with the params that it had, as the signal `retry` does, and then what depends on it. */
export async function startRetry(runtime: Runtime, job: string, given: string, options: Pick<Launch, 'detach'> = {}) {
  const { from: date, to } = periodOf(runtime.project.outline(job)).named(given, 'the date');
  if (date !== to) throw new UsageError(`${given} is several hours. Retry one of them, or backfill the day.`);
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
