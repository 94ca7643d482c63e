import { DateTime, IANAZone } from 'luxon';
import { type Dict, signature } from '../jinja/values';
import { DbtObject, StrictObject, withLazy } from './objects';

const PARTS = ['year', 'month', 'day', 'hour', 'minute', 'second', 'microsecond'];
const MILLIS = {
  days: 864e5,
  seconds: 1e3,
  microseconds: 1e-3,
  milliseconds: 1,
  minutes: 6e4,
  hours: 36e5,
  weeks: 6048e5,
};
const ISO =
  /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,6}))?)?(?:(Z)|([-+])(\d\d)(?::?(\d\d))?)?)?$/;
const LUXON_CODES: Record<string, string> = {
  ...{ Y: 'yyyy', y: 'yy', m: 'MM', d: 'dd', H: 'HH', M: 'mm', S: 'ss' },
  ...{ j: 'ooo', b: 'LLL', B: 'LLLL', a: 'ccc', A: 'cccc' },
};

const padded = (value: number, width: number) => String(value).padStart(width, '0');

/** A time as a clock shows it, in `PARTS`. A date has only three of them, and a naive time has no `offset`, in minutes. */
interface Reading {
  parts: number[];
  offset?: number | undefined;
}

function wallOf({ parts }: Reading): DateTime {
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = parts;
  const wall = DateTime.utc(year, month, day, hour, minute, second, { locale: 'en-US' });
  if (!wall.isValid) throw new Error(`${parts.join(', ')} is no date`);
  return wall;
}

const millisOf = (time: Reading) => wallOf(time).toMillis() + (time.parts[6] ?? 0) / 1000 - (time.offset ?? 0) * 6e4;

function readingAt(millis: number, offset: number | undefined, length = PARTS.length): Reading {
  const whole = Math.floor(millis / 1000) * 1000;
  const { year, month, day, hour, minute, second } = DateTime.fromMillis(whole + (offset ?? 0) * 6e4, { zone: 'utc' });
  return {
    parts: [year, month, day, hour, minute, second, Math.round((millis - whole) * 1000)].slice(0, length),
    offset,
  };
}

function offsetText(offset: number | undefined, separator: string): string {
  if (offset === undefined) return '';
  const size = Math.abs(offset);
  return `${offset < 0 ? '-' : '+'}${padded(Math.floor(size / 60), 2)}${separator}${padded(size % 60, 2)}`;
}

function strftime(time: Reading, format: string): string {
  const f = padded(time.parts[6] ?? 0, 6);
  const own: Dict = { f, z: offsetText(time.offset, ''), '%': '%', ...(time.offset === 0 && { Z: 'UTC' }) };
  return format.replace(/%(.)/g, (code, letter: string) => {
    const spelled = LUXON_CODES[letter];
    if (!spelled && !(letter in own)) throw new Error(`${code} is not supported in strftime()`);
    return spelled ? wallOf(time).toFormat(spelled) : String(own[letter]);
  });
}

function isoText(time: Reading, separator: string): string {
  if (time.parts.length === 3) return strftime(time, '%Y-%m-%d');
  return strftime(time, `%Y-%m-%d${separator}%H:%M:%S${time.parts[6] ? '.%f' : ''}`) + offsetText(time.offset, ':');
}

class Span extends StrictObject {
  constructor(readonly millis: number) {
    super('a timedelta', { days: Math.floor(millis / MILLIS.days), total_seconds: () => millis / 1000 });
  }
}

class Zone extends StrictObject {
  constructor(readonly zone: string) {
    const localize = ([{ reading }]: [Moment]) => {
      const { offset } = wallOf(reading).setZone(zone, { keepLocalTime: true });
      return new Moment({ ...reading, offset: Math.round(offset) });
    };
    super(zone, { localize });
    if (!IANAZone.isValidZone(zone)) throw new Error(`unknown time zone "${zone}"`);
  }

  offsetAt = (millis: number): number => Math.round(IANAZone.create(this.zone).offset(millis));
}

/** Given as `tzinfo`, a zone of pytz has the first offset that it ever had. */
const firstOffset = (zone: Zone | null | undefined) => zone?.offsetAt(Date.UTC(1800, 0));

/** Python's `date` or `datetime`. */
class Moment extends DbtObject {
  constructor(readonly reading: Reading) {
    const { parts, offset } = reading;
    const replace = (...given: (number | undefined)[]) =>
      new Moment({ parts: parts.map((part, index) => given[index] ?? part), offset });
    const ofTime = {
      tzinfo: offset === undefined ? null : offsetText(offset, ':'),
      date: () => new Moment({ parts: parts.slice(0, 3) }),
      timestamp: () => millisOf(reading) / 1000,
      astimezone: ([zone]: [Zone]) => new Moment(readingAt(millisOf(reading), zone.offsetAt(millisOf(reading)))),
    };
    super(isoText(reading, ' '), {
      ...Object.fromEntries(parts.map((part, index) => [PARTS[index], part])),
      ...(parts.length > 3 && ofTime),
      strftime: signature(['format'], (format: string) => strftime(reading, format)),
      isoformat: () => isoText(reading, 'T'),
      weekday: () => wallOf(reading).weekday - 1,
      replace: signature(PARTS, replace),
    });
  }

  override operate(operator: string, other: unknown): unknown {
    const { reading } = this;
    const [own, { length }] = [millisOf(reading), reading.parts];
    if (other instanceof Span && /^[-+]$/.test(operator)) {
      const step = length === 3 ? Math.floor(other.millis / MILLIS.days) * MILLIS.days : other.millis;
      return new Moment(readingAt(operator === '+' ? own + step : own - step, reading.offset, length));
    }
    if (!(other instanceof Moment)) return undefined;
    const gap = own - millisOf(other.reading);
    if (operator === '-') return new Span(gap);
    if (operator === '!=') return gap !== 0;
    return /^[=<>]/.test(operator) ? operator.includes(gap === 0 ? '=' : gap > 0 ? '>' : '<') : undefined;
  }
}

/** The date or time that ISO text names, if it names one. */
export function momentIn(text: string, isTime = text.length > 10): DbtObject | undefined {
  const match = ISO.exec(text);
  if (!match) return undefined;
  const [fraction = '', utc, sign, hours = 0, minutes = 0] = match.slice(7);
  const parts = [...match.slice(1, 7), fraction.padEnd(6, '0')].map((part) => Number(part ?? 0));
  const offset = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
  return new Moment({ parts: isTime ? parts : parts.slice(0, 3), offset: utc || sign ? offset : undefined });
}

/** `datetime` and `pytz`. The present is the start of the run, so that every rendering and retry sees the same. */
export function timeModules(startedAt: string): Dict {
  const start = Date.parse(startedAt);
  const now = signature(['tz'], (zone?: Zone) => new Moment(readingAt(start, zone?.offsetAt(start))));
  const parsed = (text: string, isTime: boolean) => {
    const moment = momentIn(text, isTime);
    if (!moment) throw new Error(`"${text}" is no ISO date or time`);
    return moment;
  };
  function strptime(text: string, format: string) {
    if (/^%Y-%m-%d([ T]%H:%M(:%S)?)?$/.test(format)) return parsed(text, true);
    throw new Error(`the format "${format}" is not supported in strptime(), which reads ISO dates and times`);
  }
  const date = signature(PARTS.slice(0, 3), (...parts: number[]) => new Moment({ parts }));
  const datetime = signature([...PARTS, 'tzinfo'], (...given: unknown[]) => {
    const parts = PARTS.map((_, index) => Number(given[index] ?? 0));
    return new Moment({ parts, offset: firstOffset(given.at(-1) as Zone) });
  });
  const timedelta = signature(
    Object.keys(MILLIS),
    (...counts: number[]) =>
      new Span(Object.values(MILLIS).reduce((sum, unit, index) => sum + unit * (counts[index] ?? 0), 0)),
  );
  const fromisoformat = (isTime: boolean) => signature(['text'], (text: string) => parsed(text, isTime));
  const today = () => new Moment(readingAt(start, undefined, 3));
  const ofTimes = { now, today: now, utcnow: now, strptime: signature(['text', 'format'], strptime) };
  const timezone = signature(['zone'], (name: string) => new Zone(name));
  return {
    datetime: new StrictObject('modules.datetime', {
      date: Object.assign(date, { today, fromisoformat: fromisoformat(false) }),
      datetime: Object.assign(datetime, ofTimes, { fromisoformat: fromisoformat(true) }),
      timedelta,
    }),
    pytz: withLazy(new StrictObject('modules.pytz', { timezone }), [['utc', () => new Zone('UTC')]]),
  };
}
