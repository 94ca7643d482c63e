import { EPOCH_FORMAT, formatPattern, SHORT_MONTH, YEAR } from '../../../core/time-format';
import { quoteText } from '../../sql';
import { askForSurvey, fits, matcher, surveyIfDigits, type TypingPass, trimmed, withValue } from './expressions';

const HOUR = '(?:[01]?\\d|2[0-3])';
const OFFSET = '[+-](?:0\\d|1[0-4])(?::?[0-5]\\d)?';
export const QUICK_DATE = '[1-9]\\d{3}-\\d\\d-\\d\\d';
export const QUICK_TIME = `${QUICK_DATE}[T ](?:[01]\\d|2[0-3]):\\d\\d:\\d\\d(?:\\.\\d{1,6})?`;

/** ISO 8601 with its dashes. Digits past the microsecond may only be zeros, since they cannot be kept. */
export const ISO = `(${YEAR})-(\\d\\d?)-(\\d\\d?)(?:[Tt ](${HOUR}):(\\d\\d)(?::(\\d\\d)(?:[.,](\\d{1,6})0*)?)? ?([Zz]|UTC|GMT|${OFFSET})?)?`;
const ISO_PARTS = "['y', 'm', 'd', 'h', 'n', 's', 'f', 'z']";

/** Dates that are read with no `format`, roughly: `formatsOf` has the last word. */
export const SPELLED = `(?i)(?:\\d\\d?[-/.]\\d\\d?[-/.]\\d{4}|\\d{4}[/.]\\d\\d?[/.]\\d\\d?|\\d\\d?[- ]${SHORT_MONTH}[a-z]{0,6}[- ]\\d{4}|${SHORT_MONTH}[a-z]{0,6} \\d\\d?,? \\d{4})(?:[T ]\\d\\d?:[\\d:.]{2,12}(?: [ap]m)?)?`;

const DATES = [
  ...['/', '.', '-'].flatMap((gap) => [`%d${gap}%m${gap}%Y`, `%m${gap}%d${gap}%Y`]),
  ...['%Y/%m/%d', '%Y.%m.%d'],
  ...['%b', '%B'].flatMap((month) => [`%d ${month} %Y`, `%d-${month}-%Y`, `${month} %d, %Y`, `${month} %d %Y`]),
];
const TIMES = [
  '',
  ...[' ', 'T'].flatMap((gap) =>
    ['%H:%M', '%H:%M:%S', '%H:%M:%S.%f', '%I:%M %p', '%I:%M:%S %p'].map((time) => gap + time),
  ),
];

/** The formats that could have spelled a text: two of them when day and month could be in either order. */
export function formatsOf(text: string): string[] {
  const dates = DATES.filter((date) => matcher(`${formatPattern(date)}(?:[T ].*)?`)(text));
  return dates
    .flatMap((date) => TIMES.map((time) => date + time))
    .filter((format) => matcher(formatPattern(format))(text));
}

export type Order = 'day' | 'month';

/** Which of the two numbers a format has first, if that is a question. */
export const orderOf = (format: string): Order | undefined =>
  /^%d.%m/.test(format) ? 'day' : /^%m.%d/.test(format) ? 'month' : undefined;

export interface TimeRules {
  formats: string[];
  hasOwnFormats: boolean;
  timezone: string;
}

/** Reads a date or time exactly, or gives null. DuckDB's cast would drop offsets and whatever follows a date. */
export function timeOf(text: string, type: string, rules: TimeRules, pass: TypingPass): string {
  const quick = rules.formats.some((format) => format.startsWith('%Y-%d')) ? [] : quickTimes(text, type, rules);
  const others = [
    ...rules.formats.map((format) => byFormat(text, format, type, rules)),
    pass === 'quick' ? surveyIfDigits(text) : unusualTime(text, type, rules, pass),
  ];
  return `case ${quick.join(' ')} when ${text} is not null then coalesce(${others.join(', ')}) end`;
}

function unusualTime(text: string, type: string, rules: TimeRules, pass: TypingPass): string {
  const value = '_daybook_v';
  const parts = `regexp_extract(${extended(value)}, ${quoteText(`^${ISO}$`)}, ${ISO_PARTS})`;
  const mayLearn = pass === 'unsurveyed' && !rules.hasOwnFormats;
  const readings = [
    ...rules.formats.map((format) => byFormat(value, format, type, rules)),
    withValue('_daybook_p', parts, fromParts('_daybook_p', type, rules)),
    ...(mayLearn ? [`case when ${fits(value, SPELLED)} then ${askForSurvey} end`] : []),
  ];
  return withValue(value, trimmed(text), `coalesce(${readings.join(', ')})`);
}

function quickTimes(text: string, type: string, rules: TimeRules): string[] {
  if (type === 'DATE') return [`when ${fits(text, QUICK_DATE)} then try_cast(${text} as date)`];
  // Where the wall clock is UTC, a Z changes nothing, and the commonest spelling then needs one match instead of two.
  const pattern = type !== 'TIMESTAMP' && rules.timezone === 'UTC' ? `${QUICK_TIME}Z?` : QUICK_TIME;
  const local = `when ${fits(text, pattern)} then ${fromWallClock(`try_cast(${text} as timestamp)`, type, rules)}`;
  if (type === 'TIMESTAMP') return [local];
  return [local, `when ${fits(text, `${QUICK_TIME}(?:Z|${OFFSET})`)} then try_cast(${text} as timestamptz)`];
}

/** Puts the dashes and colons into ISO 8601's basic form, 20240301T1030. */
const extended = (text: string): string =>
  `regexp_replace(regexp_replace(regexp_replace(${text}, '^(\\d{4})(\\d\\d)(\\d\\d)(T|$)', '\\1-\\2-\\3\\4'),
    'T(\\d\\d)(\\d\\d)(\\d\\d)', 'T\\1:\\2:\\3'), 'T(\\d\\d)(\\d\\d)', 'T\\1:\\2')`;

function fromParts(parts: string, type: string, rules: TimeRules): string {
  const [y, m, d, h, n, s, f, zone] = [...'ymdhnsfz'].map((part) => `${parts}['${part}']`);
  const clock = `concat(${y}, '-', ${m}, '-', ${d}, ' 0', ${h}, ':', lpad(${n}, 2, '0'), ':', lpad(${s}, 2, '0'), '.', ${f}, '0')`;
  const local = fromWallClock(`try_cast(${clock} as timestamp)`, type, rules);
  if (type === 'DATE') return local;
  const instant = `try_cast(${clock} || case when ${zone} < 'A' then ${zone} else 'Z' end as timestamptz)`;
  return `case when ${zone} = '' then ${local} ${type === 'TIMESTAMP' ? '' : `else ${instant}`} end`;
}

function byFormat(text: string, format: string, type: string, rules: TimeRules): string {
  const isEpoch = format === EPOCH_FORMAT;
  const pattern = isEpoch ? '-?\\d{1,11}(?:\\.\\d{1,6})?' : `(?i)${formatPattern(format)}`;
  const value = isEpoch
    ? `make_timestamptz((${text}::decimal(24,6) * 1000000)::bigint)`
    : `try_strptime(${text}, ${quoteText(format)})`;
  const isInstant = isEpoch || format.includes('%z');
  const typed = isInstant && type.endsWith('ZONE') ? value : fromWallClock(`${value}::timestamp`, type, rules);
  return `case when ${fits(text, pattern)} then ${typed} end`;
}

/** Null for a date with a time of day, and for a time that the clocks skipped. */
function fromWallClock(clock: string, type: string, { timezone }: TimeRules): string {
  if (type === 'TIMESTAMP') return clock;
  if (type === 'DATE') return `case when ${clock}::time = time '00:00' then ${clock}::date end`;
  if (timezone === 'UTC') return `make_timestamptz(epoch_us(${clock}))`;
  const instant = `${clock}::timestamptz`;
  // Zone conversions are slow, and no zone changes its clocks in the daytime.
  return `case when hour(${clock}) between 5 and 21 then ${instant} when ${instant}::timestamp = ${clock} then ${instant} end`;
}
