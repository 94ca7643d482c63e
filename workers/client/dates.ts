import { fullMessageOf, UsageError } from '../../lib/core/errors';
import type { Params } from '../../lib/core/receipt';
import { overdueDates } from '../../lib/pipeline/alerts/late';
import { notePeriod } from '../../lib/pipeline/period-guard';
import { checkSelection } from '../../lib/pipeline/plan';
import type { DateReceipt } from '../../lib/pipeline/receipts';
import { calendarOf, summarize } from '../../lib/pipeline/status';
import { stuckSteps } from '../../lib/pipeline/stuck';
import { keepTracker } from '../../lib/pipeline/tracker';
import type { ProjectContext } from '../../lib/project/context';
import { chooseJobs } from '../../lib/project/job-choice';

/** Each job's dates, counted by state. */
export const projectStatus = (context: ProjectContext) => summarize(context);

/** A receipt for each date of a job that is due or has run, oldest first. */
export async function jobStatus(
  context: ProjectContext,
  name: string,
  range: { from?: string; to?: string },
  params?: Params,
) {
  return calendarOf(context, await context.project.job(name, params), range);
}

export interface JobStatus {
  job: string;
  dates: DateReceipt[];
  /** Those of the dates that are past the job's deadline and not done, if any is. */
  late?: string[];
  /** Among several jobs: why this one's file cannot be read. */
  error?: string;
}

type Range = { from?: string; to?: string };

export async function statusOf(
  context: ProjectContext,
  name: string,
  range: Range,
  params?: Params,
): Promise<JobStatus> {
  const job = await context.project.job(name, params);
  const dates = await calendarOf(context, job, range);
  const overdue = new Set((await overdueDates(context, job)).late);
  const late = dates.map(({ date }) => date).filter((date) => overdue.has(date));
  return { job: name, dates, ...(late.length > 0 && { late }) };
}

/** The same for the jobs that names, groups and globs stand for. */
export async function statusOfSeveral(context: ProjectContext, words: string[], range: Range, params?: Params) {
  const statuses: JobStatus[] = [];
  for (const { name } of await chooseJobs(context.project, words)) {
    try {
      statuses.push(await statusOf(context, name, range, params));
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      statuses.push({ job: name, dates: [], error: fullMessageOf(error) });
    }
  }
  return statuses;
}

/** The running steps that look stuck, of one job or of all. */
export const listStuckSteps = async (context: ProjectContext, name?: string) =>
  (await stuckSteps(context)).filter(({ job }) => !name || job === name);

/** Closes dates without running them. `unchanged` counts those that had succeeded or were marked already. */
export async function markDates(
  context: ProjectContext,
  name: string,
  { from, to, status }: { from: string; to: string; status: 'skipped' | 'succeeded' },
) {
  const job = await context.project.job(name);
  const asked = checkSelection(job, { kind: 'backfill', from, to }) ?? [];
  await notePeriod(context, job);
  // The first call takes in what other tools wrote to the tracker, and the second writes the marked dates to it.
  await keepTracker(context, job);
  const marked = await context.ledger.dates.mark(job, asked, status);
  await keepTracker(context, job);
  return { dates: marked.map((date) => ({ date, status })), unchanged: asked.length - marked.length };
}
