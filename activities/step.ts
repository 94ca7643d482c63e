import { Context as Activity } from '@temporalio/activity';
import { digest } from '../lib/core/digest';
import type { Limits } from '../lib/core/run';
import { StuckNotice } from '../lib/pipeline/stuck';
import { openStaging } from '../lib/project/connections';
import type { StepContext } from '../lib/project/context';
import { abortWith } from './abort';
import { failureOf, leftToAnotherWorker } from './failure';
import type { WorkerRuntime } from './runtime';
import { StepExecution } from './step-execution';

const HEARTBEAT_MS = 1000;

type Work<Args extends unknown[], Result> = (context: StepContext, ...args: Args) => Promise<Result>;

/** The fields of an activity's first argument that name its job and date and set its limits. */
interface Subject extends Limits {
  job?: string;
  date?: string;
}

const subjectOf = (first: unknown): Subject => (typeof first === 'string' ? { job: first } : (first ?? {}));
const workflowId = () => Activity.current().info.workflowExecution?.workflowId ?? '';

async function inContext<Result>(
  { project, ledger }: WorkerRuntime,
  control: Pick<StepContext, 'signal' | 'regainSlot'>,
  work: (context: StepContext) => Promise<Result>,
): Promise<Result> {
  const staging = await openStaging(project);
  return work({ project, ledger, staging, owner: workflowId(), ...control }).finally(() => staging.close());
}

const isCancelled = () => Activity.current().cancellationSignal.aborted;
const isLeft = ({ stopping }: WorkerRuntime, error: unknown) => stopping.aborted && error === stopping.reason;

/** Heartbeats while `work` runs, and turns what it throws into a failure in plain words. */
export async function asActivity<Result>(
  runtime: WorkerRuntime,
  subject: Subject,
  work: () => Promise<Result>,
): Promise<Result> {
  const activity = Activity.current();
  const { activityType: step, heartbeatDetails } = activity.info;
  const { job, date, retries } = subject;
  // Temporal's count of attempts includes worker restarts, so failures are counted in the heartbeat's details.
  let failures = Number(heartbeatDetails ?? 0);
  const heartbeat = setInterval(() => activity.heartbeat(failures), HEARTBEAT_MS);
  try {
    return await work();
  } catch (error) {
    if (isCancelled()) throw activity.cancellationSignal.reason;
    if (isLeft(runtime, error)) throw leftToAnotherWorker();
    activity.heartbeat(++failures);
    const logFields = { job, date, workflow_id: workflowId() };
    throw await failureOf(runtime, error, { step, failures, retries, logFields });
  } finally {
    clearInterval(heartbeat);
  }
}

/** Tells the worker's metrics how long `work` took, and whether it failed. */
async function observed<Result>(runtime: WorkerRuntime, name: string, { job }: Subject, work: () => Promise<Result>) {
  const started = performance.now();
  let hasFailed = false;
  try {
    return await work();
  } catch (error) {
    hasFailed = !isCancelled() && !isLeft(runtime, error);
    throw error;
  } finally {
    runtime.observer?.stepped({ name, job, seconds: (performance.now() - started) / 1000, hasFailed });
  }
}

/** Does a step in the current activity. It takes a slot, and stops when told to or at its job's timeout. */
export function runStep<Result>(
  runtime: WorkerRuntime,
  step: string,
  subject: Subject,
  work: Work<[], Result>,
): Promise<Result> {
  const { info, cancellationSignal } = Activity.current();
  const { job, date, timeout } = subject;
  const notice = new StuckNotice(runtime, digest([workflowId(), info.activityId]), {
    ...{ job, date, step },
    workflow_id: workflowId(),
  });
  const execution = new StepExecution({
    ...{ step, timeout, job: job ?? workflowId(), startsDate: step === 'load' },
    cancelled: cancellationSignal,
    stopping: runtime.stopping,
    onStuck: (spentMs) => notice.post(spentMs),
  });
  const control = { signal: execution.signal, regainSlot: () => execution.regainSlot() };
  const perform = () => inContext(runtime, control, work);
  return observed(runtime, step, subject, () => execution.run(perform).finally(() => notice.withdraw()));
}

/** Makes a step of the pipeline into an activity. */
export function step<Args extends unknown[], Result>(runtime: WorkerRuntime, work: Work<Args, Result>) {
  return (...args: Args): Promise<Result> => {
    const { activityType } = Activity.current().info;
    const subject = subjectOf(args[0]);
    return asActivity(runtime, subject, () =>
      runStep(runtime, activityType, subject, (context) => work(context, ...args)),
    );
  };
}

/** Like `step`, for work that waits for messages: it has no slot or timeout, and aborts when the worker stops. */
export function listener<Args extends unknown[], Result>(runtime: WorkerRuntime, work: Work<Args, Result>) {
  return (...args: Args): Promise<Result> => {
    const { info, cancellationSignal } = Activity.current();
    const subject = subjectOf(args[0]);
    const controller = new AbortController();
    const unlink = abortWith(controller, cancellationSignal, runtime.stopping);
    const listen = () => inContext(runtime, { signal: controller.signal }, (context) => work(context, ...args));
    return asActivity(runtime, subject, () => observed(runtime, info.activityType, subject, listen)).finally(unlink);
  };
}
