import { fullMessageOf, UsageError } from '../core/errors';
import type { Job } from '../core/job';
import { type DateState, type DateStates, dueDates, filterRange } from '../core/owed';
import { AFTER_ALL_DATES, BEFORE_ALL_DATES, type DateRange } from '../core/period';
import { MARKED } from '../ledger/entries';
import type { ProjectContext } from '../project/context';
import { bucketTypeOf } from '../storage/schemes';
import { owedAfter } from './after/owed';
import { overdueDates } from './alerts/late';
import { compareInputs } from './plan';
import { type DateReceipt, receiptsOf } from './receipts';
import { shownStates } from './tracker';

export interface JobSummary {
  job: string;
  succeeded: number;
  failed: number;
  running: number;
  missing: number;
  stale: number;
  skipped: number;
  /** The newest date that has succeeded. */
  latest: string | null;
  dead_letters: number;
  /** How many dates owe their `after` steps. Absent when none does. */
  after_owed?: number;
  /** How many dates are past the job's deadline and not done, if any is. */
  late?: number;
  /** Why the job's file cannot be read. */
  error?: string;
}

const COUNTED_AS = {
  succeeded: 'succeeded',
  early: 'succeeded',
  stale: 'stale',
  skipped: 'skipped',
  failed: 'failed',
  running: 'failed',
} as const;

/** Counts an idle hourly job without listing its hours. False if it has an entry for an hour that is not due. */
async function countHours({ ledger }: ProjectContext, job: Job, summary: JobSummary, now: number): Promise<boolean> {
  const counts = await ledger.dates.counts(job);
  if (!counts || job.days) return false;
  const due = dueDates(job, new Map(counts.map(({ oldest, state }) => [oldest, state])), now);
  const [first = AFTER_ALL_DATES, last = BEFORE_ALL_DATES] = [due[0], due.at(-1)];
  if (counts.some(({ oldest, newest }) => oldest < first || newest > last)) return false;
  summary.missing = due.length;
  for (const { state, count, newest } of counts) {
    summary[COUNTED_AS[state]] += count;
    summary.missing -= count;
    if (hasSucceeded(state) && newest > (summary.latest ?? '')) summary.latest = newest;
  }
  return true;
}

const hasSucceeded = (state: DateState): boolean => state === 'succeeded' || state === 'stale' || state === 'early';

async function countDates(context: ProjectContext, job: Job, summary: JobSummary, now: number): Promise<void> {
  const live = await context.ledger.claims.live(job.name);
  if (job.period === 'hour' && live.size === 0 && (await countHours(context, job, summary, now))) return;
  const states = await shownStates(context, job);
  summary.running = live.size;
  states.forEach((state: DateState, date) => {
    if (!live.has(date)) summary[COUNTED_AS[state]]++;
    if (hasSucceeded(state) && date > (summary.latest ?? '')) summary.latest = date;
  });
  for (const date of dueDates(job, states, now)) if (!states.has(date) && !live.has(date)) summary.missing++;
}

/** Each job's dates counted by state, from the ledger alone. */
export async function summarize(context: ProjectContext, now = Date.now()): Promise<JobSummary[]> {
  const summaries = [];
  for (const name of context.project.jobNames()) {
    const summary: JobSummary = {
      job: name,
      succeeded: 0,
      failed: 0,
      running: 0,
      missing: 0,
      stale: 0,
      skipped: 0,
      latest: null,
      dead_letters: await context.ledger.letters.count({ job: name, status: 'open' }),
    };
    try {
      const job = await context.project.job(name);
      await countDates(context, job, summary, now);
      const owed = await owedAfter(context, job);
      if (owed.length > 0) summary.after_owed = owed.length;
      const { late } = await overdueDates(context, job, now);
      if (late.length > 0) summary.late = late.length;
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      summary.error = fullMessageOf(error);
    }
    summaries.push(summary);
  }
  return summaries;
}

/** Every date of a job in a range that is due or has been run, oldest first. Local files are checked for changes. */
export async function calendarOf(
  context: ProjectContext,
  job: Job,
  range: Partial<DateRange> = {},
  now = Date.now(),
): Promise<DateReceipt[]> {
  const { from = BEFORE_ALL_DATES, to = AFTER_ALL_DATES } = filterRange(job, range);
  const states = await shownStates(context, job);
  const live = await context.ledger.claims.live(job.name);
  const known = new Set([...states.keys(), ...live, ...dueDates(job, states, now)]);
  return checkedReceipts(context, job, [...known].filter((date) => date >= from && date <= to).sort(), states);
}

/** The receipts of these dates, which are oldest first, with the tracker's word and local files checked for changes. */
export async function checkedReceipts(context: ProjectContext, job: Job, dates: string[], states: DateStates) {
  const receipts = await receiptsOf(context, job, dates);
  for (const receipt of receipts) {
    if (receipt.status !== 'missing' || states.get(receipt.date) !== 'succeeded') continue;
    Object.assign(receipt, { status: 'succeeded', note: 'done elsewhere, says the tracker' });
  }

  const local = Object.entries(job.sources).flatMap(([name, { path, connection }]) =>
    path && !connection && !bucketTypeOf(path) ? [name] : [],
  );
  const done = receipts.filter(({ status }) => status === 'succeeded');
  const succeeded = new Map(done.map((receipt) => [receipt.date, receipt]));
  for (const entry of local.length > 0 && dates[0]
    ? await context.ledger.dates.entries(job, dates[0], dates.at(-1))
    : []) {
    const receipt = succeeded.get(entry.date);
    if (!receipt || entry.jobHash === MARKED) continue;
    const inputs = await compareInputs(context, job, entry, local);
    if (inputs.includes('changed')) Object.assign(receipt, { status: 'stale', note: 'its input has changed since' });
  }
  return receipts;
}
