import type { DateOutcome, DateTask } from '../lib/core/run';
import type { DateEntry } from '../lib/ledger/entries';
import { owesAfter } from '../lib/pipeline/after/owed';
import { runAfter } from '../lib/pipeline/after/run';
import { announce } from '../lib/pipeline/alerts/review';
import { alertReceivers } from '../lib/pipeline/alerts/targets';
import { Attempt } from '../lib/pipeline/attempt';
import { load } from '../lib/pipeline/load';
import { type Failure, recordFailure, recordSuccess } from '../lib/pipeline/record';
import { openSnapshot } from '../lib/pipeline/snapshots';
import { keepTrackerOrWarn } from '../lib/pipeline/tracker';
import { transform } from '../lib/pipeline/transform';
import { write } from '../lib/pipeline/write';
import type { StepContext } from '../lib/project/context';
import type { WorkerRuntime } from './runtime';
import { step } from './step';

type Ending = { token: number } | { failure: Failure };

async function record(context: StepContext, task: DateTask, ending: Ending): Promise<DateOutcome> {
  if ('token' in ending) return recordSuccess(context, task, ending.token);
  await recordFailure(context, task, ending.failure);
  return { unpinned: true };
}

const isEntryOf = (entry: DateEntry, task: DateTask, ending: Ending) =>
  'token' in ending ? entry.token === ending.token : entry.run === task.run && entry.failure === ending.failure.kind;

/** The four activities of a date, and `after` for a job that has such steps. */
export const dateActivities = (runtime: WorkerRuntime) => ({
  load: step(runtime, load),

  transform: step(runtime, async (context, task: DateTask, token: number) => {
    const attempt = await Attempt.resume(context, task, token);
    await attempt.during(() => transform(attempt));
  }),

  write: step(runtime, async (context, task: DateTask, token: number) => {
    const attempt = await Attempt.resume(context, task, token);
    await attempt.during(() => write(attempt));
  }),

  record: step(runtime, async (context, task: DateTask, ending: Ending) => {
    const recorded = await record(context, task, ending);
    const { job } = await openSnapshot(context, task.snapshot);
    const isOwed = 'token' in ending && (await owesAfter(context, job, task));
    const outcome: DateOutcome = { ...recorded, ...(isOwed && { owesAfter: true }) };
    await keepTrackerOrWarn(context, job, (message) =>
      runtime.log('warn', message, { job: task.job, date: task.date }),
    );
    const entry = (await context.ledger.dates.entriesOf(task)).find((entry) => isEntryOf(entry, task, ending));
    if (!entry) return { ...outcome, hasAlerts: false };
    const alerts = await announce(context, entry);
    runtime.observer?.recorded(entry, context.owner);
    for (const alert of alerts) runtime.observer?.raised(alert);
    return { ...outcome, hasAlerts: alerts.length > 0 && alertReceivers(context).length > 0 };
  }),

  after: step(runtime, runAfter),
});
