import type * as CronParser from 'cron-parser';
import { DateTime, IANAZone } from 'luxon';
import { messageOf } from './errors';

/** The wall-clock times at which all of these match. Months count from 1, and weekdays from Sunday as 0. */
export interface Times {
  minutes: number[];
  hours: number[];
  days: number[];
  months: number[];
  weekdays: number[];
  year?: number;
}

const MINUTE_MS = 60_000;
const WEEK_MINUTES = 7 * 24 * 60;
const YEARS_AHEAD = 10;
const EVERY_DAY = Array.from({ length: 31 }, (_, index) => index + 1);
const EVERY_WEEKDAY = [0, 1, 2, 3, 4, 5, 6];
const ALIAS = /^@(hourly|daily|weekly|monthly|yearly|annually)$/;

/** Sunday is both 0 and 7, and ends a range of weekdays as 7. */
const sundayLast = (weekdays: string) => weekdays.replace(/(?<!\b(?:sun|0))-(?:sun|0)\b/gi, '-7');

function parse(cron: string, options?: CronParser.CronExpressionOptions): CronParser.CronExpression {
  // Loaded on first use: every command checks jobs, and many jobs have no schedule.
  const { CronExpressionParser } = require('cron-parser') as typeof CronParser;
  return CronExpressionParser.parse(cron.trim().replace(/\S+$/, sundayLast), options);
}

/** What is wrong with a cron line, and what to write instead. */
export function cronProblem(cron: string): string | undefined {
  const remedy = 'Write minute, hour, day, month and weekday, as in "30 2 * * *".';
  const fields = cron.trim().split(/\s+/);
  if (/^(CRON_)?TZ=/.test(cron)) return 'a zone cannot be part of the cron line. Give it as "timezone".';
  if (fields.length !== 5 && !ALIAS.test(cron.trim())) return `"${cron}" does not have five fields. ${remedy}`;
  const special = fields.length === 5 && /#|(?<![a-z])(LW?|W|H)(?![a-z])/i.exec(cron)?.[0];
  if (special) return `"${special}" is not supported in a cron line. ${remedy}`;
  try {
    parse(cron).next();
    return undefined;
  } catch (error) {
    return `"${cron}" is not a cron line that ever matches (${messageOf(error)}). ${remedy}`;
  }
}

/** With both a day and a weekday, cron takes either. Temporal would want both, so they become two sets of times. */
function timesOf(cron: string): Times[] {
  const { minute, hour, dayOfMonth, month, dayOfWeek } = parse(cron).fields;
  const times = {
    minutes: [...minute.values],
    hours: [...hour.values],
    days: dayOfMonth.values.map(Number),
    months: [...month.values],
    weekdays: [...new Set(dayOfWeek.values.map((day) => Number(day) % 7))],
  };
  if (dayOfMonth.isWildcard || dayOfWeek.isWildcard) return [times];
  return [
    { ...times, weekdays: EVERY_WEEKDAY },
    { ...times, days: EVERY_DAY },
  ];
}

/** Wall-clock minutes since 1970 that a zone leaves out, the end excluded. */
type Gap = { from: number; to: number };
const knownGaps = new Map<string, Gap[]>();

function findGaps(zone: string, year: number): Gap[] {
  const offsetAt = (minute: number) => IANAZone.create(zone).offset(minute * MINUTE_MS);
  const gaps = [];
  const end = Date.UTC(year + YEARS_AHEAD, 0) / MINUTE_MS;
  for (let week = Date.UTC(year, 0) / MINUTE_MS; week < end; week += WEEK_MINUTES) {
    let [before, after] = [week, week + WEEK_MINUTES];
    const [old, next] = [offsetAt(before), offsetAt(after)];
    if (next <= old) continue;
    while (after - before > 1) {
      const middle = Math.floor((before + after) / 2);
      [before, after] = offsetAt(middle) === old ? [middle, after] : [before, middle];
    }
    gaps.push({ from: after + old, to: after + next });
  }
  return gaps;
}

function timesAt(wallMinute: number): Times {
  const { minute, hour, day, month, weekday, year } = DateTime.fromMillis(wallMinute * MINUTE_MS, { zone: 'utc' });
  return { minutes: [minute], hours: [hour], days: [day], months: [month], weekdays: [weekday % 7], year };
}

const covers = (times: Times, one: Times) =>
  (['minutes', 'hours', 'days', 'months', 'weekdays'] as const).every((key) =>
    one[key].every((value) => times[key].includes(value)),
  );

/** When a schedule fires. A time that a clock change skips, in the next ten years, fires as the clocks jump. */
export function firingTimes(cron: string, zone: string, now: number): Times[] {
  const regular = timesOf(cron);
  const year = new Date(now).getUTCFullYear();
  const gaps = knownGaps.get(`${zone} ${year}`) ?? (zone === 'UTC' ? [] : findGaps(zone, year));
  knownGaps.set(`${zone} ${year}`, gaps);
  const fires = (wallMinute: number) => regular.some((times) => covers(times, timesAt(wallMinute)));
  const losesOne = ({ from, to }: Gap) => Array.from({ length: to - from }, (_, index) => from + index).some(fires);
  const lost = gaps.filter((gap) => !fires(gap.to) && losesOne(gap));
  // Temporal mistakes the weekday of a day that has no midnight, and the date is enough.
  return [...regular, ...lost.map(({ to }) => ({ ...timesAt(to), weekdays: EVERY_WEEKDAY }))];
}

/** A time that a clock change repeats counts as its first coming, unless the schedule runs in every hour. */
export function firstComing(cron: string, zone: string, at: number): number {
  if (parse(cron).fields.hour.values.length === 24) return at;
  const comings = DateTime.fromMillis(at, { zone }).getPossibleOffsets();
  return Math.min(...comings.map((time) => time.toMillis()));
}

/** The schedule's last time up to now, and its next. */
export function timesAround(cron: string, zone: string, now: number): { last: number; next: number } {
  const from = () => parse(cron, { tz: zone, currentDate: now });
  return { last: from().prev().getTime(), next: from().next().getTime() };
}
