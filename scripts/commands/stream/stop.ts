import type { Command } from 'commander';
import { stopStream } from '../../../workers/client/streams';
import { EXIT } from '../../cli';
import { inProject } from '../../invocation';
import { printStatus } from './status';

export function defineStop(stream: Command): void {
  const command = stream.command('stop <job>').description('take no more messages, and publish those that were taken');
  command.action((job: string) =>
    inProject(command, 'writes', async (invocation) => {
      invocation.project.checkHasJob(job);
      await stopStream(invocation, job);
      if ((await printStatus(invocation, job)).failed.length > 0) process.exitCode = EXIT.failed;
    }),
  );
}
