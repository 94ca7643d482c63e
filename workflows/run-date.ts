import { CancellationScope } from '@temporalio/workflow';
import type { DateOutcome, DateTask, Publishing } from '../lib/core/run';
import { sendAlerts } from './alerts';
import { runChild, searchableAs } from './children';
import { steps, stepsTriedOnce } from './steps';

// The two ways in which a run has a date done. Both take the same four steps.

type DateWorkflow = (task: DateTask, carried?: { waitedMs: number; publishing: Publishing }) => Promise<DateOutcome>;

/** As a `date` workflow, with an activity for each step. */
export function runAsChild(task: DateTask, workflowId: string, publishing?: Publishing): Promise<DateOutcome> {
  const { job, date } = task;
  return runChild<DateWorkflow>('date', {
    workflowId,
    staticSummary: `${job} ${date}`,
    args: publishing ? [task, { waitedMs: 0, publishing }] : [task],
    ...searchableAs({ job, date }),
  });
}

/**
 * As one activity, which costs Temporal a fraction of that. A date that fails, has to wait or loses its worker goes on
 * as a child, so retries, failures and resets are always those of a `date` workflow.
 */
export async function runInline(task: DateTask, workflowId: string): Promise<DateOutcome> {
  const recorded = await stepsTriedOnce.inlineDate
    .executeWithOptions({ summary: task.date }, [task])
    .catch(() => undefined);
  if (recorded) {
    if (recorded.hasAlerts) await sendAlerts();
    return recorded;
  }
  // Even a cancelled run releases its claim. If that fails, the child waits for the lease and starts from `load`.
  const handOver = () => steps.handOver(task, workflowId).catch(() => undefined);
  const publishing = await CancellationScope.nonCancellable(handOver);
  const finish = () => runAsChild(task, workflowId, publishing);
  const mustFinish = publishing && CancellationScope.current().consideredCancelled;
  return mustFinish ? CancellationScope.nonCancellable(finish) : finish();
}
