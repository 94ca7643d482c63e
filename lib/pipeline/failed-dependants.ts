import { UsageError } from '../core/errors';
import { type Job, USUAL_VARIANT, upstreamOf } from '../core/job';
import { dateBefore } from '../core/owed';
import type { Entry } from '../ledger/entries';
import type { Books } from '../project/context';
import { readableJobs } from '../project/job-links';
import { type JobVersion, takeSnapshot } from './snapshots';
import { linkOf, needsOf } from './upstream';

/** A date that lacked its own input would only fail again. A stream retries its batches itself. */
const mayBeMended = ({ status, failure, batches }: Entry) => status === 'failed' && failure !== 'missing' && !batches;

/** Whether a date needs one of the rebuilt dates of `upstream`, and no date that is still failed. */
async function waitedFor(books: Books, reader: JobVersion, date: string, upstream: string, rebuilt: string[]) {
  const links = [];
  for (const need of needsOf(reader.job)) links.push(await linkOf(books, reader, need, date));
  return (
    links.some(({ version, dates }) => version.job.name === upstream && dates.some((it) => rebuilt.includes(it))) &&
    !links.some(({ due, states }) => due.some((it) => states.get(it) === 'failed'))
  );
}

async function failedReaders(books: Books, job: Job, rebuilt: string[]): Promise<Entry[]> {
  const jobs = readableJobs(books.project);
  const failed: Entry[] = [];
  for (const [name, outline] of jobs) {
    if (!upstreamOf(outline).includes(job.name)) continue;
    // A job that cannot run now stays failed, and its own next run says why.
    const reader = await takeSnapshot(books, name, {}, jobs).catch((error) =>
      error instanceof UsageError ? undefined : Promise.reject(error),
    );
    for (const entry of reader ? (await books.ledger.dates.entries(reader.job)).filter(mayBeMended) : [])
      if (reader && (await waitedFor(books, reader, entry.date, job.name, rebuilt))) failed.push(entry);
  }
  return failed;
}

async function failedNextDates({ ledger }: Books, job: Job, rebuilt: string[]): Promise<Entry[]> {
  const states = await ledger.dates.states(job);
  const follows = ({ date }: Entry) => rebuilt.includes(dateBefore(job, states, date) ?? '');
  return (await ledger.dates.entries(job, rebuilt[0])).filter(mayBeMended).filter(follows);
}

/** The failed dates that had waited for these rebuilt ones: those of the jobs that read them, and a sequential job's next. */
export async function failedDependants(books: Books, job: Job, rebuilt: string[]): Promise<Entry[]> {
  if (rebuilt.length === 0) return [];
  return [
    ...(job.variant === USUAL_VARIANT ? await failedReaders(books, job, rebuilt) : []),
    ...(job.sequential ? await failedNextDates(books, job, rebuilt) : []),
  ];
}
