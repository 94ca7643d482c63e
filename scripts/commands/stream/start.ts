import type { Command } from 'commander';
import { figure } from '../../../lib/core/words';
import { streamStatus } from '../../../lib/pipeline/stream/status';
import { startStream } from '../../../workers/client/streams';
import { EXIT } from '../../cli';
import { detached, interruption } from '../../follow';
import { type Invocation, inProject } from '../../invocation';
import { tell } from '../../terminal/text';
import { printStatus } from './status';

const PROGRESS_MS = 10_000;

/** Tells the newest date's counts whenever they have changed. */
async function progressOf(invocation: Invocation, name: string): Promise<() => Promise<void>> {
  const job = await invocation.project.job(name);
  let told = '';
  return async () => {
    const [receipt] = (await streamStatus(invocation, job)).dates;
    if (!receipt) return;
    const counts = (['read', 'accepted', 'dead', 'discarded'] as const).map(
      (count) => `${figure(receipt[count])} ${count}`,
    );
    const line = `${name} ${receipt.date}: ${counts.join(', ')}`;
    if (line !== told) tell(line);
    told = line;
  };
}

async function runInForeground(invocation: Invocation, job: string): Promise<void> {
  const interrupted = interruption();
  const showProgress = await progressOf(invocation, job);
  const { handle, result, close } = await startStream(invocation, job);
  const stop = () => {
    tell('Stopping: publishing what has been taken. Press Ctrl-C again to leave that to the next start.');
    handle.signal('stop').catch(() => undefined);
  };
  tell(`${job} is streaming. Stop it with Ctrl-C, or "daybook stream stop ${job}".`);
  if (interrupted.aborted) stop();
  else interrupted.addEventListener('abort', stop);
  const progress = setInterval(() => showProgress().catch(() => undefined), PROGRESS_MS);
  try {
    await result();
  } finally {
    clearInterval(progress);
    await close();
  }
  const { failed } = await printStatus(invocation, job);
  process.exitCode = failed.length > 0 ? EXIT.failed : interrupted.aborted ? EXIT.interrupted : EXIT.done;
}

export function defineStart(stream: Command): void {
  const command = stream
    .command('start <job>')
    .description('take messages and publish them in batches, until it is stopped')
    .option('--detach', 'leave it to "daybook up" or the cluster, and return at once');
  command.action((job: string, { detach }) =>
    inProject(command, 'writes', (invocation) =>
      detach
        ? detached(invocation, job, () => startStream(invocation, job, { detach }))
        : runInForeground(invocation, job),
    ),
  );
}
