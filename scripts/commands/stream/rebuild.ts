import type { Command } from 'commander';
import { checkIsDate } from '../../../lib/core/owed';
import { startRebuild } from '../../../workers/client/streams';
import { follow } from '../../follow';
import { inProject } from '../../invocation';
import { printReplay } from '../dlq/replay';

export function defineRebuild(stream: Command): void {
  const command = stream
    .command('rebuild <job>')
    .description("run a date's landed messages again, through the job as it is now")
    .requiredOption('--date <date>', 'the date to rebuild');
  command.action((job: string, { date }) =>
    inProject(command, 'writes', async (invocation) => {
      checkIsDate('--date', date);
      const done = await follow(() => startRebuild(invocation, job, date), {});
      if (done) await printReplay(invocation, job, done.result);
    }),
  );
}
