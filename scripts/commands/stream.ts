import type { Command } from 'commander';
import { checkIsDate } from '../../lib/core/owed';
import { counted, figure } from '../../lib/core/words';
import type { StreamStatus } from '../../lib/pipeline/stream/status';
import { publishMessages, startRebuild, startStream, statusOfStream, stopStream } from '../../workers/client/streams';
import { follow, interruption, leaveRunning } from '../follow';
import { EXIT, type Invocation, projectAction } from '../invocation';
import { printReplay } from '../print-replay';
import { receiptTable } from '../terminal/receipts';
import { printable, tell } from '../terminal/text';

const PROGRESS_MS = 10_000;

function statusText({ job, state, error, position, waiting, failed, dead_letters, dates }: StreamStatus): string {
  const batches = (count: number) => counted(count, 'batch', 'batches');
  const [first] = failed;
  const lines = [
    `${job}: ${state}, with ${batches(waiting)} waiting and ${counted(dead_letters, 'open dead letter')}.`,
    error,
    state === 'interrupted' && !error && `Nothing is lost. Go on with: daybook stream start ${job}`,
    position && `Its latest batch has messages from ${position}.`,
    first && `${batches(failed.length)} failed, the first on ${first.date}: ${first.error}`,
    first && `Once the cause is mended, run: daybook dlq replay ${job}`,
  ];
  const text = printable(lines.filter(Boolean).join('\n'));
  return dates.length > 0 ? `${text}\n\n${receiptTable(job, dates)}` : text;
}

async function printStatus(invocation: Invocation, job: string): Promise<StreamStatus> {
  const status = await statusOfStream(invocation, job);
  invocation.print(status, () => statusText(status));
  return status;
}

/** Returns a function that prints the newest date's counts, unless they are the same as last time. */
function progressPrinter(): (status: StreamStatus) => void {
  let lastLine = '';
  return ({ job, dates: [newest] }) => {
    if (!newest) return;
    const counts = (['read', 'accepted', 'dead', 'discarded'] as const).map((it) => `${figure(newest[it])} ${it}`);
    const line = `${job} ${newest.date}: ${counts.join(', ')}`;
    if (line !== lastLine) tell(line);
    lastLine = line;
  };
}

async function runInForeground(invocation: Invocation, job: string): Promise<void> {
  const interrupted = interruption();
  const { signal, status, outcome, close } = await startStream(invocation, job);
  const stop = () => {
    tell('Stopping: publishing what has been taken. Press Ctrl-C again to leave that to the next start.');
    signal('stop').catch(() => undefined);
  };
  tell(`${job} is streaming. Stop it with Ctrl-C, or "daybook stream stop ${job}".`);
  if (interrupted.aborted) stop();
  else interrupted.addEventListener('abort', stop);
  const printProgress = progressPrinter();
  const progress = setInterval(() => status().then(printProgress, () => undefined), PROGRESS_MS);
  try {
    await outcome();
  } finally {
    clearInterval(progress);
    await close();
  }
  const { failed } = await printStatus(invocation, job);
  process.exitCode = failed.length > 0 ? EXIT.failed : interrupted.aborted ? EXIT.interrupted : EXIT.done;
}

export function define(program: Command): void {
  const stream = program.command('stream').description('run a job that reads a Pub/Sub subscription');

  const start = stream
    .command('start <job>')
    .description('take messages and publish them in batches, until it is stopped')
    .option('--detach', 'leave it to "daybook up" or the cluster, and return at once');
  projectAction(start, 'writes', async (invocation, job: string, { detach }) => {
    if (detach) await leaveRunning(invocation, job, await startStream(invocation, job, { detach }));
    else await runInForeground(invocation, job);
  });

  const stop = stream.command('stop <job>').description('take no more messages, and publish those that were taken');
  projectAction(stop, 'writes', async (invocation, job: string) => {
    await stopStream(invocation, job);
    if ((await printStatus(invocation, job)).failed.length > 0) process.exitCode = EXIT.failed;
  });

  const status = stream.command('status <job>').description('show whether it runs, and what it has published and owes');
  projectAction(status, 'reads', async (invocation, job: string) => void (await printStatus(invocation, job)));

  const rebuild = stream
    .command('rebuild <job>')
    .description("run a date's landed messages again, through the job as it is now")
    .requiredOption('--date <date>', 'the date to rebuild');
  projectAction(rebuild, 'writes', async (invocation, job: string, { date }) => {
    checkIsDate('--date', date);
    const outcome = await follow(() => startRebuild(invocation, job, date));
    if (outcome) printReplay(invocation, job, outcome);
  });

  const publish = stream
    .command('publish <topic>')
    .description('publish each line of standard input as a message')
    .option('--connection <name>', "a Pub/Sub connection; by default, the project's only one");
  projectAction(publish, 'reads', async (invocation, topic: string, { connection }) => {
    const published = await publishMessages(invocation, topic, process.stdin, connection);
    invocation.print({ topic, published }, () => `Published ${counted(published, 'message')} to ${topic}.`);
  });
}
