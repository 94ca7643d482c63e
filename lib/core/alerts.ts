import { DateTime } from 'luxon';
import { weekdayOf } from './calendar';
import { digest } from './digest';
import type { Job } from './job';
import type { Period, PeriodKind } from './period';
import { isTooManyDead, type Notice, type Receipt } from './receipt';
import { millisecondsOf } from './schema/values';
import { counted, figure } from './words';

/** A notice as it is sent. Its id stays the same if it has to be sent again. */
export interface Alert extends Notice {
  id: string;
  job: string;
  date: string | null;
  workflow_id: string | null;
  raised_at: string;
}

export const ALERT_TYPES = {
  failed: 'DATE_FAILED',
  late: 'DATE_LATE',
  dead: 'DEAD_LETTERS',
  rowCount: 'ROW_COUNT',
  drift: 'SCHEMA_DRIFT',
  run: 'RUN_FAILED',
} as const;

export const SAMPLE_SIZE = 10;
/** How far back a date's row counts are compared. */
export const RECENT_DATES = 14;
const FEWEST_RECENT = 5;
/** Small sources swing by any factor, so a difference below this is no news. */
const SMALLEST_DIFFERENCE = 20;
const LONGEST_LIST = 500;

/** Whether some rows of a total come to a count, or to a share such as "5%". */
export const reaches = (count: number, total: number, threshold: number | string): boolean =>
  count > 0 &&
  (typeof threshold === 'number' ? count >= threshold : count * 100 >= Number.parseFloat(threshold) * total);

/** Tells notices apart. Two failures that differ only in their numbers, such as ports or counts, have one cause. */
export function causeOf({ type, message }: Notice): string {
  if (type === ALERT_TYPES.drift) return `${type} ${digest(message)}`;
  const isFailure = type === ALERT_TYPES.failed || type === ALERT_TYPES.run;
  return isFailure ? `${type} ${digest(message.replace(/[\da-f]*\d[\da-f,]*/g, '#'))}` : type;
}

/** The dead letters of each source and output, and the rows that they are a share of. */
const deadParts = ({ sources, outputs }: Receipt) => [
  ...Object.values(sources).map(({ dead, rejected = 0, read }) => ({ dead: dead + rejected, total: read + rejected })),
  ...Object.values(outputs).map(({ dead, produced }) => ({ dead, total: produced })),
];

export const deadIn = (receipt: Receipt): number => deadParts(receipt).reduce((sum, { dead }) => sum + dead, 0);

/** `count` is the date's dead letters so far, which for a stream are more than those of the batch's receipt. */
export function deadNotices(
  job: Job,
  receipt: Receipt,
  { count, limitsDead, hasFailed }: { count: number; limitsDead: boolean; hasFailed: boolean },
): Notice[] {
  const parts = deadParts(receipt);
  const isReached = (threshold: number | string) =>
    parts.some(({ dead, total }) => reaches(typeof threshold === 'number' ? count : dead, total, threshold));
  const isOverLimit = parts.some(({ dead, total }) =>
    isTooManyDead(typeof job.max_dead === 'number' ? count : dead, total, job.max_dead),
  );
  const message = `${counted(count, 'dead letter')}. See them with "daybook dlq list ${job.name}".`;
  const own = Object.entries(job.alerts)
    .filter(([, { dead }]) => dead && isReached(dead))
    .map(([type, rule]) => ({ type, severity: rule.severity, message: rule.message ?? message, count }));
  const { dead } = job.alert_on;
  const isDue = dead !== false && !hasFailed && (limitsDead ? isReached(dead) : isOverLimit);
  return isDue ? [{ type: ALERT_TYPES.dead, severity: 'WARNING', message, count }, ...own] : own;
}

export function driftNotices({ sources }: Receipt): Notice[] {
  const list = (verb: string, names: string[]) =>
    names.length > 0 ? [`${verb} ${names.toSorted().join(', ').slice(0, LONGEST_LIST)}`] : [];
  return Object.entries(sources).flatMap(([name, { drift }]): Notice[] => {
    if (!drift) return [];
    const { added, missing, widened = [] } = drift;
    const changes = [...list('has gained', added), ...list('lacks', missing), ...list('has widened', widened)].join(
      ' and ',
    );
    const count = added.length + missing.length + widened.length;
    return [{ type: ALERT_TYPES.drift, severity: 'WARNING', message: `source "${name}" ${changes}.`, count }];
  });
}

export interface RecentDate {
  date: string;
  /** The records of each source. */
  hadRecords: Record<string, number>;
}

/** A count is far when it is so from the recent median, and also from the same weekday's or hour's: weekends and nights may be quiet. */
export function rowCountNotices(
  date: string,
  { sources }: Receipt,
  recent: RecentDate[],
  factor: number,
  period: PeriodKind = 'day',
): Notice[] {
  const placeInCycle = (it: string) => (period === 'day' ? weekdayOf(it) : period === 'hour' ? it.slice(11, 13) : it);
  const findings = Object.entries(sources).flatMap(([name, { read }]) => {
    const countsOn = (dates: RecentDate[]) => dates.flatMap(({ hadRecords }) => hadRecords[name] ?? []);
    const counts = countsOn(recent).sort((a, b) => a - b);
    const median = counts[Math.floor(counts.length / 2)] ?? 0;
    const isFar = (usual: number) =>
      Math.abs(read - usual) >= SMALLEST_DIFFERENCE && (read >= usual * factor || read * factor <= usual);
    const inSamePlace = countsOn(recent.filter((other) => placeInCycle(other.date) === placeInCycle(date)));
    if (counts.length < FEWEST_RECENT || ![median, ...inSamePlace].every(isFar)) return [];
    const usual = `recent dates had about ${figure(median)}`;
    return [{ read, text: `source "${name}" has ${counted(read, 'row')}, and ${usual}.` }];
  });
  if (!findings[0]) return [];
  const message = findings.map(({ text }) => text).join(' ');
  return [{ type: ALERT_TYPES.rowCount, severity: 'WARNING', message, count: findings[0].read }];
}

/** The newest date whose deadline has passed. */
export function newestOverdue(deadline: string, period: Period, now: number): string {
  const [hour, minute] = deadline.split(':').map(Number);
  if (minute === undefined) return period.lastComplete(now - millisecondsOf(deadline));
  const local = DateTime.fromMillis(now, { zone: period.timezone });
  const last = period.lastComplete(now);
  const isTooEarly =
    local.toISODate() === period.next(last) && local.hour * 60 + local.minute < Number(hour) * 60 + minute;
  return isTooEarly ? period.previous(last) : last;
}
