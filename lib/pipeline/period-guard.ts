import { UsageError } from '../core/errors';
import type { Job } from '../core/job';
import { type DateEntry, deleteEntry, lastPublishingToken } from '../ledger/entries';
import type { ProjectContext } from '../project/context';

// A date names other rows under another period: 1 March is a day, or a whole month. So a job or a target that has history
// keeps its period. The ledger notes every period but `day`, which is all that its first format knew.

type Divided = Pick<Job, 'name' | 'period' | 'timezone'>;

export const DAILY = 'day';

/** An hour's number in its day depends on the zone. */
export const periodText = ({ period = DAILY, timezone }: Divided): string =>
  period === 'hour' ? `hour (${timezone})` : period;

/** A first try that failed, as for want of a daily file, is no reason to keep a period. */
const leftNothing = (entry: DateEntry): boolean => entry.status === 'failed' && lastPublishingToken(entry) === 0;

/** Refuses a job whose period is not that of its history. Gives the entries to forget, if its period may change. */
export async function checkPeriod({ ledger }: ProjectContext, job: Divided): Promise<DateEntry[] | undefined> {
  const known = (await ledger.documents.get('period', job.name)) ?? DAILY;
  if (known === periodText(job)) return undefined;
  const entries = await ledger.dates.allEntries(job.name);
  const isBusy = (await ledger.claims.live(job.name)).size > 0;
  if (!isBusy && entries.every(leftNothing) && (await ledger.letters.count({ job: job.name })) === 0) return entries;
  throw new UsageError(
    `${job.name} has run with period ${known}, so it cannot change to ${periodText(job)}. Put the period back, or give the job a new name and new targets.`,
  );
}

/** Called before a job's dates are run or marked. */
export async function notePeriod(context: ProjectContext, job: Divided): Promise<void> {
  const { ledger } = context;
  const forgotten = await checkPeriod(context, job);
  if (!forgotten) return;
  for (const entry of forgotten) await deleteEntry(ledger.database, entry);
  await ledger.documents.put('period', job.name, periodText(job));
}
