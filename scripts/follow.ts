import { setTimeout as sleep } from 'node:timers/promises';
import type { Progress } from '../lib/core/run';
import type { Launched } from '../workers/client/launch';
import { EXIT } from './cli';
import type { Invocation } from './invocation';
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

async function showProgress(
  { handle }: Launched<unknown>,
  display: ProgressDisplay,
  until: AbortSignal,
): Promise<void> {
  while (await sleep(display.intervalMs, true, { signal: until }).catch(() => false)) {
    // There is no answer while the dates are still being planned, or while the server restarts.
    const progress = await handle.query<Progress>('progress').catch(() => undefined);
    if (progress && !until.aborted) display.show(progress);
  }
}

export interface Following {
  display?: ProgressDisplay;
  /** The command that gives the run up, for the message after Ctrl-C. */
  cancel?: string;
}

/** Launches a workflow and waits for it. After Ctrl-C it says how to go on, sets the exit code, and gives nothing. */
export async function follow<Launch extends Launched<unknown>>(
  start: () => Promise<Launch>,
  { display, cancel }: Following,
): Promise<{ launched: Launch; result: Awaited<ReturnType<Launch['result']>> } | undefined> {
  const interrupted = interruption();
  const interruptedNow = new Promise<undefined>((resolve) =>
    interrupted.addEventListener('abort', () => resolve(undefined)),
  );
  const launched = await start();
  const over = new AbortController();
  if (display) void showProgress(launched, display, over.signal);
  try {
    const finished = launched
      .result()
      .then((result) => ({ launched, result: result as Awaited<ReturnType<Launch['result']>> }));
    const outcome = await Promise.race([finished, interruptedNow]);
    if (outcome) return outcome;
    const giveUp = cancel ? `, or "${cancel}" to give it up` : '';
    tell(`Interrupted. Nothing is lost: give the same command to go on from here${giveUp}.`);
    process.exitCode = EXIT.interrupted;
    return undefined;
  } finally {
    over.abort();
    display?.clear();
    await launched.close();
  }
}

/** Launches a workflow for `up` or a cluster to run, and says which. */
export async function detached(
  { print }: Invocation,
  job: string,
  start: () => Promise<Launched<unknown>>,
): Promise<void> {
  const { handle, close } = await start();
  await close();
  print(
    { job, workflow_id: handle.workflowId, dates: [] },
    () => `Started ${handle.workflowId}. Follow it with: daybook status ${job}`,
  );
}
