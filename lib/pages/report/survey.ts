import { setImmediate as letOthersRun } from 'node:timers/promises';
import type { Job } from '../../core/job';
import { failingModels } from '../../models/build/results';
import { countWaiting, recentAlerts } from '../../pipeline/alerts/outbox';
import { isResolved } from '../../pipeline/alerts/resolved';
import type { ProjectContext } from '../../project/context';
import { checkLinks, readableJobs } from '../../project/job-links';
import type { Lineage } from '../lineage';
import type { Activity } from './activity';
import type { ShownAlert } from './alerts';
import { alertConcerns, type Concern, concernsOf, modelConcerns, rankOf } from './concerns';
import { lineageOf, readModels } from './graph';
import { type Depth, type JobReader, type Standing, standingOf } from './standing';
import type { View } from './view';

/** All that the report says of a project. */
export interface Survey {
  /** The job in the most trouble first. */
  standings: Standing[];
  concerns: Concern[];
  alerts: ShownAlert[];
  lineage: Lineage;
}

export interface Scope {
  /** Only this job, and not the project's models. */
  job?: string | undefined;
  depth: Depth;
  now: number;
  activity: Activity;
  view: View;
}

/** Reads each job's file once, for its own standing and for checking the others against it. */
async function jobReader({ project }: ProjectContext, only: string | undefined): Promise<JobReader> {
  const jobs = new Map<string, Job>();
  for (const name of only ? [] : project.jobNames()) {
    // A job that cannot be read is read again for its standing, which then says why.
    const job = await project.job(name).catch(() => undefined);
    if (job) jobs.set(name, job);
  }
  const [others, places] = [only ? readableJobs(project) : jobs, new Map<string, string>()];
  return {
    read: async (name) => jobs.get(name) ?? project.job(name),
    check: (job) => checkLinks(project, job, others, places),
  };
}

export async function survey(context: ProjectContext, { job, depth, now, activity, view }: Scope): Promise<Survey> {
  const reader = await jobReader(context, job);
  const jobs = [];
  for (const name of job ? [job] : context.project.jobNames()) {
    const standing = await standingOf(context, name, { depth, now, activity, reader });
    jobs.push({ standing, concerns: concernsOf(standing) });
    // A worker that serves the page must go on sending heartbeats.
    await letOthersRun();
  }
  jobs.sort((a, b) => rankOf(a.concerns[0]) - rankOf(b.concerns[0]));
  const standings = jobs.map(({ standing }) => standing);
  const concerns = jobs.flatMap(({ concerns }) => concerns);
  const alerts = [];
  for (const alert of await recentAlerts(context))
    if (!job || alert.job === job) alerts.push({ ...alert, isResolved: await isResolved(context, alert) });
  if (job) return { standings, concerns, alerts, lineage: lineageOf(context.project, standings, [], [], view) };
  const { models, problem } = readModels(context.project);
  const failing = await failingModels(context);
  const failingNames = failing.map(({ name }) => name);
  return {
    standings,
    concerns: [...concerns, ...modelConcerns(problem, failing), ...alertConcerns(await countWaiting(context))],
    alerts,
    lineage: lineageOf(context.project, standings, models, failingNames, view),
  };
}
