import type { Command } from 'commander';
import { DateTime } from 'luxon';
import { controlSchedules, listSchedules, syncSchedules } from '../../workers/client/schedules';
import type { ScheduleView } from '../../workers/schedules';
import { EXIT, type Invocation, projectAction } from '../invocation';
import { table, tell } from '../terminal/text';

async function sync(invocation: Invocation, { dryRun = false }): Promise<void> {
  const { changes, problems, needsUp } = await syncSchedules(invocation, { dryRun });
  const lines = changes.map(
    ({ job, change }) => `${job}: ${dryRun && change !== 'unchanged' ? 'would be ' : ''}${change}`,
  );
  invocation.print(changes, () => lines.join('\n') || 'No job has a schedule.');
  for (const problem of problems) tell(problem);
  if (problems.length > 0) process.exitCode = EXIT.failed;
  if (needsUp) tell('Schedules fire while "daybook up" is running.');
}

function rowOf({ job, schedule, timezone, paused, next, last }: ScheduleView): string[] {
  const local = (time: string) =>
    DateTime.fromISO(time, { zone: timezone, locale: 'en-US' }).toFormat('yyyy-MM-dd HH:mm');
  return [job, schedule, timezone, last ? local(last) : 'never', paused ? 'paused' : next.map(local).join(', ')];
}

async function list(invocation: Invocation): Promise<void> {
  const { schedules, outOfSync } = await listSchedules(invocation);
  invocation.print(schedules, () =>
    schedules.length > 0 ? table(['job', 'schedule', 'zone', 'last', 'next'], schedules.map(rowOf)) : 'No schedules.',
  );
  if (outOfSync.length > 0) tell(`Not as in the job files: ${outOfSync.join(', ')}. Run "daybook schedule sync".`);
}

export function define(program: Command): void {
  const schedule = program.command('schedule').description("keep Temporal's schedules in step with the jobs");
  const syncCommand = schedule
    .command('sync')
    .description('create, update and remove schedules to match the job files')
    .option('--dry-run', 'say what would change, and change nothing');
  projectAction(syncCommand, 'writes', sync);
  projectAction(schedule.command('list').description('show each schedule and its next times'), 'writes', list);
  for (const [action, argument, done, description] of [
    ['pause', '[job]', 'Paused', "stop a job's schedule from firing, or all of them"],
    ['resume', '[job]', 'Resumed', 'let it fire again; its next tick fills the dates that it missed'],
    ['trigger', '<job>', 'Triggered', 'fire a schedule now'],
  ] as const) {
    const command = schedule.command(`${action} ${argument}`).description(description);
    projectAction(command, 'writes', async (invocation, job?: string) => {
      const jobs = await controlSchedules(invocation, action, job);
      const lines = jobs.map((name) => `${done} the schedule of ${name}.`);
      invocation.print({ jobs }, () => lines.join('\n') || 'No schedules.');
    });
  }
}
