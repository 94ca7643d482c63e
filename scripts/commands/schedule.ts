import type { Command } from 'commander';
import { DateTime } from 'luxon';
import { messageOf, UsageError } from '../../lib/core/errors';
import { readableJobs } from '../../lib/project/job-links';
import { hasWorkers } from '../../workers/client/launch';
import { Schedules, type ScheduleView } from '../../workers/client/schedules';
import { projectQueue } from '../../workers/queues';
import { connectTemporal, type Temporal } from '../../workers/temporal';
import { EXIT } from '../cli';
import { type Invocation, inProject } from '../invocation';
import { table } from '../terminal/table';
import { tell } from '../terminal/text';

interface Desk extends Invocation {
  schedules: Schedules;
  temporal: Temporal;
}

function withSchedules(command: Command, job: string | undefined, work: (desk: Desk) => Promise<void>): Promise<void> {
  return inProject(command, 'writes', async (invocation) => {
    const { project } = invocation;
    if (project.isEmpty()) throw new UsageError(`there is no project in ${project.dir}. Give --project DIR.`);
    if (job !== undefined) project.checkHasJob(job);
    const temporal = await connectTemporal(invocation);
    await work({ ...invocation, temporal, schedules: new Schedules(invocation, temporal) }).finally(temporal.close);
  });
}

const isIdle = async (desk: Desk) => desk.temporal.isLocal && !(await hasWorkers(desk.temporal, projectQueue(desk)));

async function sync(desk: Desk, dryRun: boolean): Promise<void> {
  const { project, schedules, print } = desk;
  const jobs = readableJobs(project);
  const changes = await schedules.sync(jobs, { dryRun });
  const lines = changes.map(
    ({ job, change }) => `${job}: ${dryRun && change !== 'unchanged' ? 'would be ' : ''}${change}`,
  );
  print(changes, () => lines.join('\n') || 'No job has a schedule.');
  for (const name of project.jobNames().filter((name) => !jobs.has(name))) {
    await project.job(name).catch((error) => tell(messageOf(error)));
    process.exitCode = EXIT.failed;
  }
  if (!dryRun && changes.length > 0 && (await isIdle(desk))) tell('Schedules fire while "daybook up" is running.');
}

function rowOf({ job, schedule, timezone, paused, next, last }: ScheduleView): string[] {
  const local = (time: string) =>
    DateTime.fromISO(time, { zone: timezone, locale: 'en-US' }).toFormat('yyyy-MM-dd HH:mm');
  return [job, schedule, timezone, last ? local(last) : 'never', paused ? 'paused' : next.map(local).join(', ')];
}

async function list({ project, schedules, print }: Desk): Promise<void> {
  const views = await schedules.list();
  print(views, () =>
    views.length > 0 ? table(['job', 'schedule', 'zone', 'last', 'next'], views.map(rowOf)) : 'No schedules.',
  );
  const changes = await schedules.sync(readableJobs(project), { dryRun: true });
  const behind = changes.filter(({ change }) => change !== 'unchanged' && change !== 'kept').map(({ job }) => job);
  if (behind.length > 0) tell(`Not as in the job files: ${behind.join(', ')}. Run "daybook schedule sync".`);
}

const DONE = { pause: 'Paused', resume: 'Resumed', trigger: 'Triggered' };

async function control(desk: Desk, action: keyof typeof DONE, job: string | undefined): Promise<void> {
  const { project, schedules, print } = desk;
  if (job && !(await schedules.describe(job))) {
    const remedy = project.outline(job).schedule ? 'Run' : 'Add "schedule" to its file, then run';
    throw new UsageError(`${job} has no schedule in Temporal. ${remedy} "daybook schedule sync".`);
  }
  if (action === 'trigger' && (await isIdle(desk)))
    throw new UsageError(`a tick needs "daybook up" running. Start it first, or use "daybook run ${job}".`);
  const jobs = job ? [job] : (await schedules.list()).map((view) => view.job);
  for (const name of jobs) await schedules.handle(name)[action === 'resume' ? 'unpause' : action]();
  print({ jobs }, () => jobs.map((name) => `${DONE[action]} the schedule of ${name}.`).join('\n') || 'No schedules.');
}

export function define(program: Command): void {
  const schedule = program.command('schedule').description("keep Temporal's schedules in step with the jobs");
  schedule
    .command('sync')
    .description('create, update and remove schedules to match the job files')
    .option('--dry-run', 'say what would change, and change nothing')
    .action(({ dryRun }, command) => withSchedules(command, undefined, (desk) => sync(desk, !!dryRun)));
  schedule
    .command('list')
    .description('show each schedule and its next times')
    .action((_, command) => withSchedules(command, undefined, list));
  for (const [action, argument, description] of [
    ['pause', '[job]', "stop a job's schedule from firing, or all of them"],
    ['resume', '[job]', 'let it fire again; its next tick fills the dates that it missed'],
    ['trigger', '<job>', 'fire a schedule now'],
  ] as const) {
    schedule
      .command(`${action} ${argument}`)
      .description(description)
      .action((job, _, command) => withSchedules(command, job, (desk) => control(desk, action, job)));
  }
}
