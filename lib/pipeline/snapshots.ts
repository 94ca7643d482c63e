import { digest } from '../core/digest';
import { JobError } from '../core/errors';
import { type Job, upstreamOf } from '../core/job';
import type { Params } from '../core/receipt';
import { noteTransformSources } from '../ledger/job-versions';
import type { ProjectContext } from '../project/context';
import { checkLinks, readableJobs } from '../project/job-links';
import type { JobSnapshot, Project } from '../project/project';
import { checkFirstLoad } from './first-load';
import { checkPeriod } from './period-guard';

/** A job as a run sees it, with the snapshots of the jobs that it depends on. */
export interface JobVersion {
  id: string;
  job: Job;
  upstream: Record<string, string>;
}

/** Checks a job as it is on disk, and those that it depends on, and gives each to `keep`. */
async function checkedVersion(
  context: ProjectContext,
  name: string,
  given: Params,
  jobs: ReturnType<typeof readableJobs>,
  keep: (version: JobVersion, stored: JobSnapshot & Pick<JobVersion, 'upstream'>) => unknown,
): Promise<JobVersion> {
  const { job, snapshot } = await context.project.snapshot(name, given);
  checkLinks(context.project, job, jobs);
  await checkPeriod(context, job);
  await checkFirstLoad(context, job);
  const upstream: Record<string, string> = {};
  for (const other of upstreamOf(job)) upstream[other] = (await checkedVersion(context, other, {}, jobs, keep)).id;
  const stored = { ...snapshot, upstream };
  const version = { id: digest(JSON.stringify(stored)), job, upstream };
  await keep(version, stored);
  return version;
}

/** Checks a job as it is on disk, and keeps it and those that it depends on in the ledger. */
export async function takeSnapshot(
  context: ProjectContext,
  name: string,
  given: Params = {},
  jobs = readableJobs(context.project),
): Promise<JobVersion> {
  const { documents, database } = context.ledger;
  return checkedVersion(context, name, given, jobs, async ({ id, job }, stored) => {
    if (!(await documents.get('snapshot', id))) await documents.put('snapshot', id, stored);
    await noteTransformSources(database, job);
  });
}

/** The same without writing to the ledger, so that only this process can open them. */
export function unsavedSnapshot(context: ProjectContext, name: string, given: Params = {}): Promise<JobVersion> {
  const { project } = context;
  return checkedVersion(context, name, given, readableJobs(project), ({ id, upstream }, stored) =>
    versionsOf(project).set(id, { id, job: project.restore(stored), upstream }),
  );
}

const restored = new WeakMap<Project, Map<string, JobVersion>>();

function versionsOf(project: Project): Map<string, JobVersion> {
  const known = restored.get(project) ?? new Map<string, JobVersion>();
  restored.set(project, known);
  return known;
}

export async function openSnapshot({ project, ledger }: ProjectContext, id: string): Promise<JobVersion> {
  const known = versionsOf(project);
  const cached = known.get(id);
  if (cached) return cached;
  const stored = await ledger.documents.get('snapshot', id);
  if (!stored) throw new JobError(`snapshot ${id} is not in this worker's ledger. Give all workers the same "state".`);
  const version = { id, job: project.restore(stored), upstream: stored.upstream };
  known.set(id, version);
  return version;
}
