import { TEMPLATE_KEYS, valuesOf } from '../connectors/job-schema';
import { addDays } from '../core/calendar';
import { messageOf } from '../core/errors';
import { offsetMs } from '../core/hours';
import { isStream } from '../core/job';
import { periodOf } from '../core/period';
import type { JobFile } from '../core/schema/job';
import { hoursToldBy } from '../core/template';
import type { KeyPath, Problem } from './config-file';

type Zoned = JobFile & { name: string; timezone: string };
type Faults = Generator<[path: KeyPath, message: string]>;

const WEEK_MS = 7 * 86_400_000;

/** Whether the zone's clocks go back at any time from the job's start, or two years ago, until next year. */
export function repeatsAnHour({ timezone, start_date }: Zoned, now = Date.now()): boolean {
  const start = start_date ? Date.parse(addDays(start_date.slice(0, 10), -1)) : now - 105 * WEEK_MS;
  for (let at = start; at < now + 53 * WEEK_MS; at += 2 * WEEK_MS)
    if (offsetMs(timezone, at + 2 * WEEK_MS) < offsetMs(timezone, at)) return true;
  return false;
}

const templatesOf = (source: object): string => valuesOf(source, [...TEMPLATE_KEYS, 'command']).join(' ');

function* hourFaults(job: Zoned): Faults {
  if (job.deadline?.includes(':'))
    yield [['deadline'], "an hour has no time of the next day. Give a duration after the hour's end, such as 30m."];
  for (const [name, source] of Object.entries(job.sources)) {
    if (hoursToldBy(templatesOf(source)) !== 'clock' || !repeatsAnHour(job)) continue;
    yield [
      ['sources', name],
      `${job.timezone} repeats an hour when its clocks go back, and {date:%H} is the same for both. Add %z, or use {start:%Y%m%d%H}, which is in UTC.`,
    ];
  }
}

function* periodFaults(job: Zoned): Faults {
  const { period = 'day' } = job;
  if (period !== 'day' && isStream(job)) yield [['period'], "a stream's dates are days. Remove it."];
  if (period !== 'day' && job.tracker) yield [['tracker'], 'a tracker holds a day. Remove it, or the period.'];
  if ((period === 'week' || period === 'month') && job.days)
    yield [['days'], `a ${period} has no weekday of its own. Remove it.`];
  if (period === 'hour') yield* hourFaults(job);
  for (const [name, { job: read, window }] of Object.entries(job.sources)) {
    if (read === job.name && !(window && window[1] < 0))
      yield [['sources', name, 'window'], 'a job can read only its own earlier dates. Give "window: [-1, -1]".'];
  }
}

/** Names the job's ends by its own periods, makes a job that reads itself sequential, and gives what does not fit. */
export function settlePeriod(job: Zoned): Problem[] {
  const problems: Problem[] = [];
  for (const [key, end] of [
    ['start_date', 'from'],
    ['end_date', 'to'],
  ] as const) {
    try {
      job[key] &&= periodOf(job).named(job[key], `${key}:`)[end];
    } catch (error) {
      problems.push({ path: [key], message: messageOf(error) });
    }
  }
  if (problems.length > 0) return problems;
  job.sequential ||= Object.values(job.sources).some((source) => source.job === job.name);
  return [...periodFaults(job)].map(([path, message]) => ({ path, message: `${path.join('.')}: ${message}` }));
}

/** Warns of an hourly job whose input is a whole day's: each hour would publish the same rows again. */
export function periodWarnings(job: Zoned & { readsDate: boolean }): string[] {
  if (job.period !== 'hour' || !job.readsDate) return [];
  const sources = Object.values(job.sources);
  const readsHour =
    sources.some((source) => source.date_column || source.job || hoursToldBy(templatesOf(source)) !== 'nothing') ||
    /\$(start|end)\b/.test(JSON.stringify([job.sources, job.outputs]));
  if (readsHour) return [];
  return ['every hour of a day reads the same input. Put {start:%Y%m%d%H} in the path, or filter on $start and $end.'];
}
