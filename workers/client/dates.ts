import type { Params } from '../../lib/core/receipt';
import { notePeriod } from '../../lib/pipeline/period-guard';
import { checkSelection } from '../../lib/pipeline/plan';
import { calendarOf, summarize } from '../../lib/pipeline/status';
import { stuckSteps } from '../../lib/pipeline/stuck';
import { keepTracker } from '../../lib/pipeline/tracker';
import type { ProjectContext } from '../../lib/project/context';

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
