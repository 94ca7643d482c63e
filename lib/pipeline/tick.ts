import { firstComing, timesAround } from '../core/cron';
import { ignoresDate } from '../core/job';
import { periodOf } from '../core/period';
import type { ProjectContext } from '../project/context';
import { Edits, JOB_PLACES } from '../project/edits';
import type { JobOutline } from '../project/job-file';
import { readableJobs } from '../project/job-links';
import type { Project } from '../project/project';
import { takeSnapshot } from './snapshots';

export interface TickPlan {
  snapshot: string;
  /** The daily run counts yesterday from `at`, and that day is `date`. */
  at: number;
  date: string;
  /** The catchup counts from the schedule's latest time, so it never takes a date before the hour that it is due. */
  latest: number;
  /** How long until the next tick. */
  untilNextMs: number;
}

const SHARED_MS = 60_000;
const lastRead = new WeakMap<Project, { at: number; edits: Edits; jobs: Map<string, JobOutline> }>();

/** A job is checked against all the others. Many tick in the same minute, so they share one reading. */
function otherJobs(project: Project): Map<string, JobOutline> {
  const last = lastRead.get(project);
  if (last && Date.now() < last.at + SHARED_MS && last.edits.look() === 'same') return last.jobs;
  const read = { at: Date.now(), edits: new Edits(project.dir, JOB_PLACES), jobs: readableJobs(project) };
  lastRead.set(project, read);
  return read.jobs;
}

/** What a tick that was due at `scheduled` does with the job as it is now. Nothing, if it has lost its schedule. */
export async function planTick(
  context: ProjectContext,
  name: string,
  scheduled: number,
  now = Date.now(),
): Promise<TickPlan | undefined> {
  const { id, job } = await takeSnapshot(context, name, {}, otherJobs(context.project));
  if (!job.schedule) return undefined;
  const { last, next } = timesAround(job.schedule, job.timezone, Math.max(now, scheduled));
  const latest = firstComing(job.schedule, job.timezone, Math.max(scheduled, last));
  const at = ignoresDate(job) ? latest : firstComing(job.schedule, job.timezone, scheduled);
  return { snapshot: id, at, date: periodOf(job).lastComplete(at), latest, untilNextMs: next - now };
}
