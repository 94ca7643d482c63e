import type { DateOutcome, DateTask } from '../lib/core/run';
import type { DateEntry } from '../lib/ledger/entries';
import { owesAfter } from '../lib/pipeline/after/owed';
import { runAfter } from '../lib/pipeline/after/run';
import { announce } from '../lib/pipeline/alerts/review';
import { alertReceivers } from '../lib/pipeline/alerts/targets';
import { Attempt } from '../lib/pipeline/attempt';
import { handOver } from '../lib/pipeline/inline';
import { load } from '../lib/pipeline/load';
import { type Failure, recordFailure, recordSuccess } from '../lib/pipeline/record';
import { openSnapshot } from '../lib/pipeline/snapshots';
import { keepTrackerOrWarn } from '../lib/pipeline/tracker';
import { transform } from '../lib/pipeline/transform';
import { write } from '../lib/pipeline/write';
import type { StepContext } from '../lib/project/context';
import type { WorkerRuntime } from './runtime';
import { asActivity, runStep, step } from './step';

type Recorded = DateOutcome & { hasAlerts: boolean };
type Ending = { token: number } | { failure: Failure };

async function close(context: StepContext, task: DateTask, ending: Ending): Promise<DateOutcome> {
  if ('token' in ending) return recordSuccess(context, task, ending.token);
  await recordFailure(context, task, ending.failure);
  return { unpinned: true };
}

const isEntryOf = (entry: DateEntry, task: DateTask, ending: Ending) =>
  'token' in ending ? entry.token === ending.token : entry.run === task.run && entry.failure === ending.failure.kind;

/** Records how the attempt ended, and raises its alerts. */
async function record(runtime: WorkerRuntime, context: StepContext, task: DateTask, ending: Ending): Promise<Recorded> {
  const recorded = await close(context, task, ending);
  const { job } = await openSnapshot(context, task.snapshot);
  const isOwed = 'token' in ending && (await owesAfter(context, job, task));
  const outcome: DateOutcome = { ...recorded, ...(isOwed && { owesAfter: true }) };
  await keepTrackerOrWarn(context, job, (message) => runtime.log('warn', message, { job: task.job, date: task.date }));
  const entry = (await context.ledger.dates.entriesOf(task)).find((entry) => isEntryOf(entry, task, ending));
  if (!entry) return { ...outcome, hasAlerts: false };
  const alerts = await announce(context, entry);
  runtime.observer?.recorded(entry, context.owner);
  for (const alert of alerts) runtime.observer?.raised(alert);
  return { ...outcome, hasAlerts: alerts.length > 0 && alertReceivers(context).length > 0 };
}

/** Makes a step that goes on with the attempt that `load` began. */
const resuming =
  (work: (attempt: Attempt) => Promise<void>) => async (context: StepContext, task: DateTask, token: number) => {
    const attempt = await Attempt.resume(context, task, token);
    await attempt.during(() => work(attempt));
  };

/** The four steps one after another. Gives nothing if the date has to wait, or needs other dates to run first. */
async function inlineDate(runtime: WorkerRuntime, task: DateTask): Promise<Recorded | undefined> {
  const loaded = await runStep(runtime, 'load', task, (context) => load(context, task, { waitedMs: 0 }));
  if (loaded.next === 'nothing') return { unpinned: false, hasAlerts: false };
  if (loaded.next !== 'transform') return undefined;
  const { token } = loaded;
  await runStep(runtime, 'transform', task, (context) => resuming(transform)(context, task, token));
  await runStep(runtime, 'write', task, (context) => resuming(write)(context, task, token));
  return runStep(runtime, 'record', task, (context) => record(runtime, context, task, { token }));
}

/** The four steps of a date, each as an activity and all as one, and `after` for a job that has such steps. */
export const dateActivities = (runtime: WorkerRuntime) => ({
  load: step(runtime, load),
  transform: step(runtime, resuming(transform)),
  write: step(runtime, resuming(write)),
  record: step(runtime, (context, task: DateTask, ending: Ending) => record(runtime, context, task, ending)),
  after: step(runtime, runAfter),

  inlineDate: (task: DateTask) => asActivity(runtime, task, () => inlineDate(runtime, task)),
  handOver: step(runtime, handOver),
});
