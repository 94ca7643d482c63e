import { UsageError } from '../core/errors';
import { type Job, USUAL_VARIANT, upstreamOf } from '../core/job';
import { dateBefore } from '../core/owed';
import { rulesOf } from '../core/unit-rules';
import type { DateEntry } from '../ledger/entries';
import type { ProjectContext } from '../project/context';
import { readableJobs } from '../project/job-links';
import { type JobVersion, takeSnapshot } from './snapshots';
import { linkOf, needsOf } from './upstream';

/** A date that lacked its own input would only fail again. A stream retries its batches itself. */
const mayBeMended = (job: Job) => (entry: DateEntry) =>
  entry.status === 'failed' && entry.failure !== 'missing' && !rulesOf(job, entry).retriesItself;

/** Whether a date needs one of the rebuilt dates of `upstream`, and no date that is still failed. */
async function waitedFor(
  context: ProjectContext,
  reader: JobVersion,
  date: string,
  upstream: string,
  rebuilt: string[],
) {
  const links = [];
  for (const need of needsOf(reader.job)) links.push(await linkOf(context, reader, need, date));
  return (
    links.some(({ version, dates }) => version.job.name === upstream && dates.some((it) => rebuilt.includes(it))) &&
    !links.some(({ due, states }) => due.some((it) => states.get(it) === 'failed'))
  );
}

async function failedReaders(context: ProjectContext, job: Job, rebuilt: string[]): Promise<DateEntry[]> {
  const jobs = readableJobs(context.project);
  const failed: DateEntry[] = [];
  for (const [name, outline] of jobs) {
    if (!upstreamOf(outline).includes(job.name)) continue;
    // A job that cannot run now stays failed, and its own next run says why.
    const reader = await takeSnapshot(context, name, {}, jobs).catch((error) =>
      error instanceof UsageError ? undefined : Promise.reject(error),
    );
    for (const entry of reader ? (await context.ledger.dates.entries(reader.job)).filter(mayBeMended(reader.job)) : [])
      if (reader && (await waitedFor(context, reader, entry.date, job.name, rebuilt))) failed.push(entry);
  }
  return failed;
}

async function failedNextDates({ ledger }: ProjectContext, job: Job, rebuilt: string[]): Promise<DateEntry[]> {
  const states = await ledger.dates.states(job);
  const follows = ({ date }: DateEntry) => rebuilt.includes(dateBefore(job, states, date) ?? '');
  return (await ledger.dates.entries(job, rebuilt[0])).filter(mayBeMended(job)).filter(follows);
}

/** The failed dates that had waited for these rebuilt ones: those of the jobs that read them, and a sequential job's next. */
export async function failedDependants(context: ProjectContext, job: Job, rebuilt: string[]): Promise<DateEntry[]> {
  if (rebuilt.length === 0) return [];
  return [
    ...(job.variant === USUAL_VARIANT ? await failedReaders(context, job, rebuilt) : []),
    ...(job.sequential ? await failedNextDates(context, job, rebuilt) : []),
  ];
}
