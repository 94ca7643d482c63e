import { fullMessageOf, UsageError } from '../../core/errors';
import { isStream, type Job } from '../../core/job';
import type { Letter } from '../../core/letters';
import { type DateState, dueDates } from '../../core/owed';
import { periodOf } from '../../core/period';
import type { Reason } from '../../ledger/letters';
import { type DateReceipt, type DateStatus, receiptsOf } from '../../pipeline/receipts';
import { calendarOf } from '../../pipeline/status';
import type { ProjectContext } from '../../project/context';
import type { JobOutline } from '../../project/job-file';
import { checkLinks } from '../../project/job-links';
import { clipped } from '../html';

export type Status = Exclude<DateStatus, 'planned'>;

export type Sample = Pick<Letter, 'date' | 'file' | 'line' | 'raw' | 'error_message'>;

/** How a job stands: all that the report says of it. */
export interface Standing {
  name: string;
  /** Undefined when its file cannot be read. */
  job?: Job;
  /** Why it cannot run. */
  problem?: string;
  /** Every date that is due or has been run, oldest first. */
  dates: Map<string, Status>;
  /** Those that it still answers for. An older date of a job that ignores the date is history, whatever its state. */
  due: Set<string>;
  /** The months of its calendar, as YYYY-MM, oldest first. */
  months: string[];
  /** Of the dates in those months that have been run, and of the newest failure. Oldest first. */
  receipts: DateReceipt[];
  /** Why its open dead letters are dead, the commonest reason first. Only the first few have samples. */
  reasons: (Reason & { samples?: Sample[] })[];
  datesWithLetters: Set<string>;
}

/** How much is read of each job. */
export interface Depth {
  months: number;
  reasons: number;
}

const SAMPLES = 3;
const LONGEST_SAMPLE = 400;
const MOST_MONTHS_NOT_RUN = 2;
/** A stream's date has a ledger entry for each batch. */
const MOST_MONTHS_OF_STREAM = 2;

export const monthOf = (date: string): string => date.slice(0, 7);

export const datesIn = ({ dates }: Pick<Standing, 'dates'>, status: Status): string[] =>
  [...dates.keys()].filter((date) => dates.get(date) === status);

export const dueDatesIn = (standing: Pick<Standing, 'dates' | 'due'>, status: Status): string[] =>
  datesIn(standing, status).filter((date) => standing.due.has(date));

export const letterCount = ({ reasons }: Standing): number => reasons.reduce((sum, { count }) => sum + count, 0);

/** With no live claim, a date that the ledger calls running was interrupted. */
const statusOf = (state: DateState | undefined): Status =>
  state === 'early' ? 'succeeded' : state === 'running' ? 'failed' : (state ?? 'missing');

async function statusesOf({ ledger }: ProjectContext, job: Job, now: number): Promise<Pick<Standing, 'dates' | 'due'>> {
  const [states, live] = [await ledger.dates.states(job), await ledger.claims.live(job.name)];
  const [owed, yesterday] = [dueDates(job, states, now), periodOf(job).lastComplete(now)];
  const known = [...new Set([...states.keys(), ...live, ...owed])].sort();
  return {
    dates: new Map(known.map((date) => [date, live.has(date) ? 'running' : statusOf(states.get(date))])),
    due: new Set(isStream(job) ? known : [...owed, ...live, ...known.filter((date) => date > yesterday)]),
  };
}

/** The newest months, passing over a long run of empty ones, which would crowd out the dates that were run. */
function monthsToShow(dates: Map<string, Status>, most: number): string[] {
  const wasRun = new Map<string, boolean>();
  for (const [date, status] of dates) wasRun.set(monthOf(date), wasRun.get(monthOf(date)) || status !== 'missing');
  const empty = [...wasRun.keys()].filter((month) => !wasRun.get(month));
  const kept = Math.min(MOST_MONTHS_NOT_RUN, most - 1);
  const passedOver = new Set(empty.toReversed().slice(kept));
  return [...wasRun.keys()].filter((month) => !passedOver.has(month)).slice(-most);
}

async function readDates(context: ProjectContext, job: Job, depth: Depth, now: number) {
  const { dates, due } = await statusesOf(context, job, now);
  const months = monthsToShow(dates, Math.min(depth.months, isStream(job) ? MOST_MONTHS_OF_STREAM : Infinity));
  const from = `${months[0]}-01`;
  const recent = months.length > 0 ? await calendarOf(context, job, { from }, now) : [];
  // Only here are local files checked for changes, which make a date stale.
  for (const { date, status } of recent) dates.set(date, status as Status);
  const olderFailure = dueDatesIn({ dates, due }, 'failed')
    .slice(-1)
    .filter((date) => date < from);
  const receipts = [...(await receiptsOf(context, job, olderFailure)), ...recent];
  return { dates, due, months, receipts: receipts.filter(({ status }) => status !== 'missing') };
}

async function samplesOf({ ledger }: ProjectContext, reason: Reason): Promise<Sample[]> {
  const { job, source, stage, error_type, column, last_date } = reason;
  const filter = { job, source, stage, error_type, column: column ?? undefined, from: last_date };
  const page = await ledger.letters.pages({ ...filter, status: 'open' }).next();
  return (page.done ? [] : page.value)
    .filter((letter) => letter.column === column)
    .slice(0, SAMPLES)
    .map(({ date, file, line, raw, error_message }) => ({
      date,
      file,
      line,
      raw: clipped(raw, LONGEST_SAMPLE),
      error_message: clipped(error_message, LONGEST_SAMPLE),
    }));
}

async function readLetters(context: ProjectContext, job: string, depth: Depth) {
  const open = { job, status: 'open' } as const;
  const reasons: Standing['reasons'] = await context.ledger.letters.reasons(open);
  for (const reason of reasons.slice(0, depth.reasons)) reason.samples = await samplesOf(context, reason);
  return { reasons, datesWithLetters: new Set((await context.ledger.letters.units(open)).map(({ date }) => date)) };
}

/** `others` are the project's readable jobs, which this one must fit with. */
export async function standingOf(
  context: ProjectContext,
  name: string,
  { depth, now, others }: { depth: Depth; now: number; others: Map<string, JobOutline> },
): Promise<Standing> {
  const standing: Standing = {
    name,
    dates: new Map(),
    due: new Set(),
    months: [],
    receipts: [],
    ...(await readLetters(context, name, depth)),
  };
  try {
    standing.job = await context.project.job(name);
    Object.assign(standing, await readDates(context, standing.job, depth, now));
    checkLinks(context.project, standing.job, others);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    standing.problem = context.project.environment.redact(fullMessageOf(error));
  }
  return standing;
}
