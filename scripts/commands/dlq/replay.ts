import type { Command } from 'commander';
import type { ReplayResult } from '../../../lib/core/run';
import { receiptsOfReplay } from '../../../lib/pipeline/receipts';
import { readFixes } from '../../../lib/project/fixes-file';
import { startReplay } from '../../../workers/client/runs';
import { EXIT } from '../../cli';
import { detached, follow } from '../../follow';
import { type Invocation, inProject } from '../../invocation';
import { receiptTable, remarks } from '../../terminal/receipts';
import { tell } from '../../terminal/text';

export async function printReplay(invocation: Invocation, job: string, result: ReplayResult): Promise<void> {
  const jobs = await receiptsOfReplay(invocation, result);
  const dates = jobs.find((it) => it.job === job)?.dates ?? [];
  const rebuilt = jobs.filter((it) => it.job !== job);
  invocation.print({ job, dates, rebuilt, problems: result.problems }, () =>
    [
      dates.length > 0 ? receiptTable(job, dates) : `${job}: nothing was replayed.`,
      ...rebuilt.map((it) => `Rebuilt ${it.job}, which depends on it:\n${receiptTable(it.job, it.dates)}`),
    ].join('\n\n'),
  );
  const failures = jobs.flatMap((it) => it.dates.filter(({ status }) => status === 'failed'));
  const errors = result.runs.flatMap(({ error }) => error ?? []);
  for (const line of [...(invocation.json ? remarks(failures) : []), ...errors, ...result.problems]) tell(line);
  if (failures.length + errors.length > 0 || (dates.length === 0 && result.problems.length > 0))
    process.exitCode = EXIT.failed;
}

export function defineReplay(dlq: Command): void {
  const command = dlq
    .command('replay <job>')
    .description('rebuild the dates that have dead letters, and those that depend on them')
    .option('--fixes <file>', 'corrected records, as JSON lines or CSV with "id" and "raw"')
    .option('--detach', 'leave it to "daybook up" or the cluster, and return at once');
  command.action((job: string, { fixes, detach }) =>
    inProject(command, 'writes', async (invocation) => {
      invocation.project.checkHasJob(job);
      const options = { fixes: fixes ? await readFixes(fixes) : undefined, detach };
      const start = () => startReplay(invocation, job, options);
      if (detach) return detached(invocation, job, start);
      const done = await follow(start, {});
      if (done) await printReplay(invocation, job, done.result);
    }),
  );
}
