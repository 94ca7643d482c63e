import { digest } from '../core/digest';
import { JobError } from '../core/errors';
import { type Job, upstreamOf } from '../core/job';
import type { Params } from '../core/receipt';
import { noteTransformSources } from '../ledger/job-versions';
import type { ProjectContext } from '../project/context';
import { checkLinks, readableJobs } from '../project/job-links';
import type { Project } from '../project/project';
import { checkFirstLoad } from './first-load';
import { checkPeriod } from './period-guard';

/** A job as a run sees it, with the snapshots of the jobs that it depends on. */
export interface JobVersion {
  id: string;
  job: Job;
  upstream: Record<string, string>;
}

/** Checks a job as it is on disk, and keeps it and those that it depends on in the ledger. */
export async function takeSnapshot(
  context: ProjectContext,
  name: string,
  given: Params = {},
  jobs = readableJobs(context.project),
): Promise<JobVersion> {
  const { job, snapshot } = await context.project.snapshot(name, given);
  checkLinks(context.project, job, jobs);
  await checkPeriod(context, job);
  await checkFirstLoad(context, job);
  const upstream: Record<string, string> = {};
  for (const other of upstreamOf(job)) upstream[other] = (await takeSnapshot(context, other, {}, jobs)).id;
  const stored = { ...snapshot, upstream };
  const id = digest(JSON.stringify(stored));
  if (!(await context.ledger.documents.get('snapshot', id))) await context.ledger.documents.put('snapshot', id, stored);
  await noteTransformSources(context.ledger.database, job);
  return { id, job, upstream };
}

const restored = new WeakMap<Project, Map<string, JobVersion>>();

export async function openSnapshot({ project, ledger }: ProjectContext, id: string): Promise<JobVersion> {
  const known = restored.get(project) ?? new Map<string, JobVersion>();
  restored.set(project, known);
  const cached = known.get(id);
  if (cached) return cached;
  const stored = await ledger.documents.get('snapshot', id);
  if (!stored) throw new JobError(`snapshot ${id} is not in this worker's ledger. Give all workers the same "state".`);
  const version = { id, job: project.restore(stored), upstream: stored.upstream };
  known.set(id, version);
  return version;
}
