import type { Runtime } from '../../activities/runtime';
import { messageOf, UsageError } from '../../lib/core/errors';
import { readableJobs } from '../../lib/project/job-links';
import { isEdit, Schedules } from '../schedules';
import { withTemporal } from '../temporal';
import { hasWorkers } from './launch';

/** `needsUp` tells whether the server is a local one that no `daybook up` keeps running, so that nothing can fire. */
async function withSchedules<T>(
  runtime: Runtime,
  job: string | undefined,
  work: (schedules: Schedules, needsUp: () => Promise<boolean>) => Promise<T>,
): Promise<T> {
  const { project } = runtime;
  if (project.isEmpty()) throw new UsageError(`there is no project in ${project.dir}. Give --project DIR.`);
  if (job !== undefined) project.checkHasJob(job);
  return withTemporal(runtime, (temporal) => {
    const needsUp = async () => temporal.isLocal && !(await hasWorkers(runtime, temporal));
    return work(new Schedules(runtime, temporal), needsUp);
  });
}

/** Makes Temporal's schedules match the job files. `problems` says why each unreadable job was left out. */
export const syncSchedules = (runtime: Runtime, { dryRun = false }) =>
  withSchedules(runtime, undefined, async (schedules, needsUp) => {
    const { project } = runtime;
    const jobs = readableJobs(project);
    const changes = await schedules.sync(jobs, { dryRun });
    const problems: string[] = [];
    for (const name of project.jobNames())
      if (!jobs.has(name)) await project.job(name).catch((error) => problems.push(messageOf(error)));
    return { changes, problems, needsUp: !dryRun && changes.length > 0 && (await needsUp()) };
  });

/** `outOfSync` names the jobs whose schedule a sync would change. */
export const listSchedules = (runtime: Runtime) =>
  withSchedules(runtime, undefined, async (schedules) => {
    const changes = await schedules.sync(readableJobs(runtime.project), { dryRun: true });
    return { schedules: await schedules.list(), outOfSync: changes.filter(isEdit).map(({ job }) => job) };
  });

/** Acts on one job's schedule, or on all, and returns the names of their jobs. */
export const controlSchedules = (runtime: Runtime, action: 'pause' | 'resume' | 'trigger', job?: string) =>
  withSchedules(runtime, job, async (schedules, needsUp) => {
    if (job && !(await schedules.describe(job))) {
      const remedy = runtime.project.outline(job).schedule ? 'Run' : 'Add "schedule" to its file, then run';
      throw new UsageError(`${job} has no schedule in Temporal. ${remedy} "daybook schedule sync".`);
    }
    if (action === 'trigger' && (await needsUp()))
      throw new UsageError(`a tick needs "daybook up" running. Start it first, or use "daybook run ${job}".`);
    const jobs = job ? [job] : (await schedules.list()).map((view) => view.job);
    for (const name of jobs) await schedules.handle(name)[action === 'resume' ? 'unpause' : action]();
    if (action !== 'trigger') await schedules.rememberPaused({ jobs, isPaused: action === 'pause' });
    return jobs;
  });
