import { setImmediate as letOthersRun } from 'node:timers/promises';
import type { Alert } from '../../core/alerts';
import { failingModels } from '../../models/build/results';
import { countWaiting, recentAlerts } from '../../pipeline/alerts/outbox';
import type { ProjectContext } from '../../project/context';
import { readableJobs } from '../../project/job-links';
import type { Lineage } from '../lineage';
import { alertConcerns, type Concern, concernsOf, modelConcerns, rankOf } from './concerns';
import { lineageOf, readModels } from './graph';
import { type Depth, type Standing, standingOf } from './standing';

/** All that the report says of a project. */
export interface Survey {
  /** The job in the most trouble first. */
  standings: Standing[];
  concerns: Concern[];
  alerts: Alert[];
  lineage: Lineage;
}

export async function survey(context: ProjectContext, depth: Depth, now: number): Promise<Survey> {
  const others = readableJobs(context.project);
  const jobs = [];
  for (const name of context.project.jobNames()) {
    const standing = await standingOf(context, name, { depth, now, others });
    jobs.push({ standing, concerns: concernsOf(standing) });
    // A worker that serves the page must go on sending heartbeats.
    await letOthersRun();
  }
  jobs.sort((a, b) => rankOf(a.concerns[0]) - rankOf(b.concerns[0]));
  const standings = jobs.map(({ standing }) => standing);
  const { models, problem } = readModels(context.project);
  const failing = await failingModels(context);
  const failingNames = failing.map(({ name }) => name);
  return {
    standings,
    concerns: [
      ...jobs.flatMap(({ concerns }) => concerns),
      ...modelConcerns(problem, failing),
      ...alertConcerns(await countWaiting(context)),
    ],
    alerts: await recentAlerts(context),
    lineage: lineageOf(context.project, standings, models, failingNames),
  };
}
