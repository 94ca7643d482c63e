import type { DateSelection } from '../lib/core/run';
import { counted } from '../lib/core/words';
import type { RunOptions } from '../workers/client/runs';
import { type JobOutcome, notAtAll, runSeveral, type Wait } from '../workers/client/several-runs';
import { interruption } from './follow';
import { EXIT, type Invocation } from './invocation';
import { receiptTable, remarks } from './terminal/receipts';
import { tell } from './terminal/text';

/** Waits for each job and says how it ended, until Ctrl-C. */
function untilInterrupted(signal: AbortSignal): Wait {
  const interrupted = new Promise<undefined>((resolve) => signal.addEventListener('abort', () => resolve(undefined)));
  return async ({ outcome, close }, job) => {
    const ended = await Promise.race([outcome(), interrupted]).finally(close);
    if (ended) tell(`${job}: ${ended.ok ? 'done' : 'failed'}`);
    return ended;
  };
}

function textOf({ job, dates, workflowId, error }: JobOutcome, isDetached: boolean): string {
  if (dates.length > 0) return receiptTable(job, dates);
  if (error) return `${job}: it did not run.`;
  return isDetached ? `Started ${workflowId}.` : `${job}: no date is owed.`;
}

/** `run`, `catchup` and `backfill` for several jobs, a group, a glob or the whole project. */
export async function runJobs(invocation: Invocation, words: string[], selection: DateSelection, options: RunOptions) {
  const { detach = false } = options;
  const signal = detach ? undefined : interruption();
  const outcomes = await runSeveral(
    invocation,
    words,
    selection,
    options,
    signal ? untilInterrupted(signal) : notAtAll,
  );
  if (signal?.aborted) {
    tell('Interrupted. Nothing is lost: give the same command to go on from here.');
    process.exitCode = EXIT.interrupted;
    return;
  }
  const jobs = outcomes.map(({ job, workflowId, dates, error }) => ({
    job,
    ...(detach && { workflow_id: workflowId }),
    dates,
    error,
  }));
  invocation.print({ jobs }, () => outcomes.map((it) => textOf(it, detach)).join('\n\n') || 'No job has dates to run.');
  const failed = outcomes.filter(({ ok }) => !ok);
  for (const { job, dates, error } of failed) {
    const lines = [...(invocation.json ? remarks(dates.filter((it) => it.error)) : []), ...(error ? [error] : [])];
    for (const line of lines) tell(`${job}: ${line}`);
  }
  if (failed.length === 0) return;
  tell(`${failed.length} of ${counted(outcomes.length, 'job')} failed: ${failed.map(({ job }) => job).join(', ')}.`);
  process.exitCode = EXIT.failed;
}
