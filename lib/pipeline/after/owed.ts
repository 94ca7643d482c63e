import type { Job } from '../../core/job';
import type { DateTask, RunSettings } from '../../core/run';
import type { Sql } from '../../ledger/database';
import type { OwedAfter } from '../../ledger/document-kinds';
import { readOwedAfter, removeOwedAfter, writeOwedAfter } from '../../ledger/owed-after';
import type { ProjectContext } from '../../project/context';
import type { Attempt } from '../attempt';
import { type JobVersion, openSnapshot } from '../snapshots';

/** The one place that decides whether a run does its job's `after` steps. */
export const runsAfter = ({ project }: ProjectContext, job: Job, { noAfter }: Pick<RunSettings, 'noAfter'>): boolean =>
  !!job.after?.length && !noAfter && (project.env?.after ?? true);

/** Whether a run may do any: the job's own, or those of a job that it runs first. */
export async function mayRunAfter(
  context: ProjectContext,
  { job, upstream }: JobVersion,
  settings: Pick<RunSettings, 'noAfter'>,
): Promise<boolean> {
  if (runsAfter(context, job, settings)) return true;
  for (const id of Object.values(upstream))
    if (await mayRunAfter(context, await openSnapshot(context, id), settings)) return true;
  return false;
}

/** Called in the transaction that records the receipt, so that no crash comes between the two. */
export async function oweAfter(sql: Sql, { context, job, task, claim, draft }: Attempt): Promise<void> {
  const subject = { job: job.name, date: claim.date, variant: job.variant };
  const earlier = await readOwedAfter(sql, subject);
  // A run that skips the steps adds none, and forgives none.
  if (!earlier && !runsAfter(context, job, task)) return;
  if (!job.after?.length) return removeOwedAfter(sql, subject);
  const publication = { token: claim.token, run: task.run, snapshot: task.snapshot, receipt: draft.receipt };
  await writeOwedAfter(sql, { ...subject, ...publication, done: [], lease: earlier?.lease });
}

export const owesAfter = async (context: ProjectContext, job: Job, task: DateTask): Promise<boolean> =>
  runsAfter(context, job, task) &&
  !!(await readOwedAfter(context.ledger.database, { job: job.name, date: task.date, variant: job.variant }));

/** What the job's dates owe, oldest first. */
export async function owedAfter({ ledger }: ProjectContext, job: Job): Promise<OwedAfter[]> {
  if (!job.after?.length) return [];
  const all = await ledger.documents.list('after', `${job.name}/`);
  return [...all.values()].filter((owed) => owed.job === job.name && owed.variant === job.variant);
}

/** Each try is an activity in the run's history. The next run takes the rest. */
const MOST_RETRIED = 500;

/** For the end of a run: the dates whose steps it has yet to try, and those that failed in it, each with why. */
export async function reviewAfter(
  context: ProjectContext,
  settings: RunSettings,
): Promise<{ untried: string[]; failures: string[] }> {
  const { job } = await openSnapshot(context, settings.snapshot);
  const failedNow = ({ failure }: OwedAfter) => failure?.run === settings.run;
  const own = runsAfter(context, job, settings) ? await owedAfter(context, job) : [];
  // In a replay, each job that is rebuilt reports its own.
  const reported = settings.input === 'landed' ? own : [...(await context.ledger.documents.list('after')).values()];
  return {
    untried: own.flatMap((owed) => (failedNow(owed) ? [] : owed.date)).slice(0, MOST_RETRIED),
    failures: reported
      .filter(failedNow)
      .slice(0, MOST_RETRIED)
      .map(({ job, date, failure }, index) => `${job} ${date}${index === 0 ? `: ${failure?.message}` : ''}`),
  };
}
