import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Started } from '../workers/client/started';
import { EXIT, type Invocation } from './invocation';
import type { ProgressDisplay } from './terminal/progress';
import { tell } from './terminal/text';

/** Aborts on Ctrl-C or SIGTERM. A second one ends the process at once. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => (controller.signal.aborted ? process.exit(EXIT.interrupted) : controller.abort(signal)));
  }
  return controller.signal;
}

async function showProgress(started: Started<unknown>, display: ProgressDisplay, until: AbortSignal): Promise<void> {
  while (await sleep(display.intervalMs, true, { signal: until }).catch(() => false)) {
    const progress = await started.progress();
    if (progress && !until.aborted) display.show(progress);
  }
}

/**
 * Starts a workflow and waits for its outcome. After Ctrl-C it says how to go on, sets the exit code, and returns
 * undefined. That message names `cancelCommand`, if there is one.
 */
export async function follow<Outcome extends object>(
  start: () => Promise<Started<Outcome>>,
  display?: ProgressDisplay,
  cancelCommand?: string,
): Promise<Outcome | undefined> {
  const interrupted = once(interruption(), 'abort').then(() => undefined);
  const started = await start();
  const ended = new AbortController();
  if (display) void showProgress(started, display, ended.signal);
  try {
    const outcome = await Promise.race([started.outcome(), interrupted]);
    if (outcome) return outcome;
    const giveUp = cancelCommand ? `, or "${cancelCommand}" to give it up` : '';
    tell(`Interrupted. Nothing is lost: give the same command to go on from here${giveUp}.`);
    process.exitCode = EXIT.interrupted;
    return undefined;
  } finally {
    ended.abort();
    display?.clear();
    await started.close();
  }
}

/** Leaves a workflow to `up` or a cluster, and prints its id. */
export async function leaveRunning({ print }: Invocation, job: string, { workflowId, close }: Started<unknown>) {
  await close();
  const message = `Started ${workflowId}. Follow it with: daybook status ${job}`;
  print({ job, workflow_id: workflowId, dates: [] }, () => message);
}
