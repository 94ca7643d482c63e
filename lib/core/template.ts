import { DateTime } from 'luxon';
import type { Day } from './day';
import { UsageError } from './errors';
import { calendarDay, isoInstant } from './hours';
import { periodOf } from './period';
import type { Params } from './receipt';
import { suggest } from './words';

const PARAM = /\{([\p{L}\p{N}_-]+)\}/gu;
/** `{date}`, `{start}` or `{end}`, perhaps with an offset in periods and a format: `{date+1:%Y%m%d}`. */
const TIME = /\{(date|start|end)([-+]\d{1,5})?(?::([^{}]*))?\}/g;

const STRFTIME: Record<string, string> = {
  Y: 'yyyy',
  y: 'yy',
  m: 'MM',
  '-m': 'M',
  d: 'dd',
  '-d': 'd',
  j: 'ooo',
  b: 'LLL',
  B: 'LLLL',
  a: 'ccc',
  A: 'cccc',
  u: 'c',
  G: 'kkkk',
  V: 'WW',
  F: 'yyyy-MM-dd',
  H: 'HH',
  '-H': 'H',
  M: 'mm',
  S: 'ss',
  z: 'ZZZ',
  s: 'X',
  '%': "'%'",
};

function strftime(time: DateTime, format: string): string {
  return format.replace(/%(-?.?)/g, (whole, code: string) => {
    const token = STRFTIME[code];
    if (token) return time.toFormat(token);
    const known = Object.keys(STRFTIME).map((key) => `%${key}`);
    throw new UsageError(`"${whole}" is not a part of a date. Choose from: ${known.join(' ')}.`);
  });
}

/** Fills in `{name}`, and leaves dates for `fillDate`. With `lenient`, other words in braces stay as they are. */
export function fillParams(
  template: string,
  params: Params,
  { lenient = false, encode = (value: string) => value } = {},
): string {
  return template.replace(PARAM, (whole, name: string) => {
    if (Object.hasOwn(params, name)) return encode(String(params[name] ?? ''));
    if (namesDate(whole) || lenient) return whole;
    throw new UsageError(`unknown param ${whole}. ${suggest(name, ['date', ...Object.keys(params)])}`);
  });
}

/** In a daily job's command, a bare `{start}` or `{end}` may be the program's own syntax, as in awk or Python. */
const staysAsTyped = (whole: string, { period = 'day' }: Pick<Day, 'period'>) =>
  period === 'day' && (whole === '{start}' || whole === '{end}');

/** Fills in `{date}`, which is local, and `{start}` and `{end}`, which are in UTC. `encode` escapes each value. */
export function fillDate(
  template: string,
  day: Omit<Day, 'params'>,
  { isCommand = false, encode = (value: string) => value } = {},
): string {
  const period = periodOf(day);
  function textOf(name: string, date: string, format: string | undefined): string {
    if (name === 'date' && format === undefined) return calendarDay(date);
    const instant = period.bounds(date)[name === 'end' ? 'end' : 'start'].getTime();
    if (format === undefined) return isoInstant(instant);
    const time = DateTime.fromMillis(instant, { zone: name === 'date' ? day.timezone : 'UTC', locale: 'en-US' });
    // A day that its zone skipped starts on the next one.
    const isSkipped = name === 'date' && period.kind !== 'hour' && time.toISODate() !== date;
    return strftime(isSkipped ? DateTime.fromISO(date, { zone: 'UTC', locale: 'en-US' }) : time, format);
  }
  return template.replace(TIME, (whole, name: string, offset = '0', format?: string) =>
    isCommand && staysAsTyped(whole, day)
      ? whole
      : encode(textOf(name, period.shift(day.date, Number(offset)), format)),
  );
}

/** `commandOf` is the job, when the template is a word of a command. */
export const namesDate = (template: string, commandOf?: Pick<Day, 'period'>): boolean =>
  (template.match(TIME) ?? []).some((whole) => !(commandOf && staysAsTyped(whole, commandOf)));

/** How a template tells the hours of a day apart: not at all, by the local clock, or by their instants. */
export function hoursToldBy(template: string): 'nothing' | 'clock' | 'instant' {
  const uses = [...template.matchAll(TIME)].map(([, name, , format]) => ({ isLocal: name === 'date', format }));
  const hasHour = (format = '%H') => /%-?H/.test(format);
  const isByClock = uses.some(({ isLocal, format }) => isLocal && format !== undefined && hasHour(format));
  const isExact = ({ isLocal, format }: (typeof uses)[number]) =>
    /%s/.test(format ?? '') || (isLocal ? isByClock && /%z/.test(format ?? '') : hasHour(format));
  return uses.some(isExact) ? 'instant' : isByClock ? 'clock' : 'nothing';
}
