import { fullMessageOf, UsageError } from '../../core/errors';
import { isStream, type Job } from '../../core/job';
import { type DateState, dueDates } from '../../core/owed';
import { periodOf } from '../../core/period';
import { owesModels } from '../../models/build/owed';
import { type DateReceipt, type DateStatus, receiptsOf } from '../../pipeline/receipts';
import { checkedReceipts } from '../../pipeline/status';
import { shownStates } from '../../pipeline/tracker';
import type { ProjectContext } from '../../project/context';
import type { Activity, OpenRun, ScheduleState } from './activity';
import { type LetterDepth, type OpenLetters, readLetters } from './open-letters';

export type Status = Exclude<DateStatus, 'planned'>;

/** How a job stands: all that the report says of it. */
export interface Standing extends OpenLetters {
  name: string;
  /** Undefined when its file cannot be read. */
  job?: Job;
  /** Why it cannot run. */
  problem?: string;
  /** Every date that is due or has been run, oldest first. */
  dates: Map<string, Status>;
  /** The same dates, by status. */
  byStatus: Partial<Record<Status, string[]>>;
  /** Those that it still answers for. An older date of a job that ignores the date is history, whatever its state. */
  due: Set<string>;
  /** The months of its calendar, as YYYY-MM, oldest first. */
  months: string[];
  /** Of the dates in those months that have been run, and of the newest failures. Oldest first. */
  receipts: DateReceipt[];
  runs: OpenRun[];
  schedule: ScheduleState | undefined;
  owesModels?: boolean;
}

/** How much is read of each job. */
export interface Depth extends LetterDepth {
  /** With none, the receipts are those of the last few dates that were run. */
  months: number;
}

const MOST_MONTHS_NOT_RUN = 2;
/** A day has a ledger entry for each of a stream's batches, or each of an hourly job's hours. */
const MOST_CROWDED_MONTHS = 2;
const RECEIPTS_WITHOUT_CALENDAR = 3;
const MOST_OLDER_FAILURES = 10;

export const monthOf = (date: string): string => date.slice(0, 7);

export const datesIn = ({ byStatus }: Standing, status: Status): string[] => byStatus[status] ?? [];

export const dueDatesIn = (standing: Standing, status: Status): string[] =>
  datesIn(standing, status).filter((date) => standing.due.has(date));

export const letterCount = ({ lettersByDate }: Standing): number =>
  [...lettersByDate.values()].reduce((sum, count) => sum + count, 0);

/** With no live claim, a date that the ledger calls running was interrupted. */
const statusOf = (state: DateState | undefined): Status =>
  state === 'early' ? 'succeeded' : state === 'running' ? 'failed' : (state ?? 'missing');

async function statusesOf(context: ProjectContext, job: Job, now: number) {
  const [states, live] = [await shownStates(context, job), await context.ledger.claims.live(job.name)];
  const [due, yesterday] = [new Set(dueDates(job, states, now)), periodOf(job).lastComplete(now)];
  const others = new Set([...states.keys(), ...live].filter((date) => !due.has(date)));
  const dates = new Map<string, Status>();
  for (const date of others.size > 0 ? [...due, ...others].sort() : due)
    dates.set(date, live.has(date) ? 'running' : statusOf(states.get(date)));
  for (const date of others) if (isStream(job) || live.has(date) || date > yesterday) due.add(date);
  return { states, dates, due };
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
  const { states, dates, due } = await statusesOf(context, job, now);
  const most = Math.min(depth.months, isStream(job) || job.period === 'hour' ? MOST_CROWDED_MONTHS : Infinity);
  const months = most > 0 ? monthsToShow(dates, most) : [];
  const run = [...dates.keys()].filter((date) => dates.get(date) !== 'missing');
  const from = months[0] ?? run.at(-RECEIPTS_WITHOUT_CALENDAR) ?? '';
  const recent = run.filter((date) => date >= from);
  const receipts = await checkedReceipts(context, job, recent, states);
  // Only here are local files checked for changes, which make a date stale.
  for (const { date, status } of receipts) dates.set(date, status as Status);
  const olderFailures = run.filter((date) => date < from && dates.get(date) === 'failed' && due.has(date));
  for (const date of olderFailures.slice(-MOST_OLDER_FAILURES).reverse())
    receipts.unshift(...(await receiptsOf(context, job, [date])));
  const byStatus: Standing['byStatus'] = {};
  dates.forEach((status, date) => {
    byStatus[status] ??= [];
    byStatus[status].push(date);
  });
  return { dates, byStatus, due, months, receipts };
}

/** Both throw a `UsageError` for a job that cannot run. */
export interface JobReader {
  read(name: string): Promise<Job>;
  /** Checks that it fits with the project's other jobs. */
  check(job: Job): void;
}

export async function standingOf(
  context: ProjectContext,
  name: string,
  { depth, now, reader, activity }: { depth: Depth; now: number; reader: JobReader; activity: Activity },
): Promise<Standing> {
  const standing: Standing = {
    ...{ name, dates: new Map(), byStatus: {}, due: new Set(), months: [], receipts: [] },
    runs: activity.runs.filter(({ job }) => job === name),
    schedule: activity.schedules.get(name),
    ...(await readLetters(context, name, depth)),
  };
  try {
    const job = await reader.read(name);
    Object.assign(standing, { job }, await readDates(context, job, depth, now));
    // A run builds its models when its dates are over, and a stream at intervals.
    const willBuild = isStream(job) || standing.runs.length + datesIn(standing, 'running').length > 0;
    standing.owesModels = !willBuild && (await owesModels(context, job));
    reader.check(job);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    standing.problem = context.project.environment.redact(fullMessageOf(error));
  }
  return standing;
}
