import fc from 'fast-check';
import { startOfHour } from '../../lib/core/hours';
import { AFTER_ALL_DATES, BEFORE_ALL_DATES, PERIODS, periodOf, UTC_DAYS } from '../../lib/core/period';
import { fillDate } from '../../lib/core/template';

const HOUR_MS = 3_600_000;
const CLOCK_CHANGES = [
  ['UTC', '2024-03-31', 24],
  ['Asia/Kolkata', '2024-03-31', 24],
  ['Europe/Paris', '2024-03-31', 23],
  ['Europe/Paris', '2024-10-27', 25],
  ['Australia/Lord_Howe', '2024-04-07', 24.5],
  ['Australia/Lord_Howe', '2024-10-06', 23.5],
  ['America/Santiago', '2024-04-06', 25],
  ['America/Santiago', '2024-09-08', 23],
  ['Pacific/Apia', '2011-12-30', 0],
  ['Pacific/Chatham', '2024-04-07', 25],
  ['America/Havana', '2024-11-03', 25],
  ['America/St_Johns', '2010-11-07', 25],
  ['Antarctica/Troll', '2024-10-27', 26],
  ['Atlantic/Azores', '2024-10-27', 25],
];

test.each(CLOCK_CHANGES)('in %s, %s has %d hours', (zone, date, hours) => {
  const { start, end } = periodOf({ timezone: zone }).bounds(date);
  expect((end - start) / HOUR_MS).toBe(hours);
});

test.each(PERIODS)(
  '%ss tile time: each instant is within the bounds of its date, which end where the next begin',
  (kind) => {
    const nearby = fc.integer({ min: -48 * HOUR_MS, max: 48 * HOUR_MS });
    const offsets = fc.oneof(nearby, fc.integer({ min: -3e11, max: 3e11 }));
    const property = fc.property(fc.constantFrom(...CLOCK_CHANGES), offsets, ([zone, near], offset) => {
      const [period, instant] = [periodOf({ timezone: zone, period: kind }), Date.parse(near) + offset];
      const date = period.containing(instant);
      const { start, end } = period.bounds(date);
      expect([start <= instant, instant < end]).toEqual([true, true]);
      expect([period.containing(+start), period.containing(end - 1)]).toEqual([date, date]);
      expect([period.isComplete(date, end - 1), period.isComplete(date, +end)]).toEqual([false, true]);
      expect(period.bounds(period.next(date)).start).toEqual(end);
      expect(period.bounds(period.lastComplete(instant)).end).toEqual(start);
    });
    fc.assert(property, { seed: 20_240_301, numRuns: 400 });
  },
);

test('shift, distance and range agree, and every date is between the open ends', () => {
  const property = fc.property(fc.integer({ min: -40_000, max: 40_000 }), fc.nat(70), (offset, count) => {
    const from = UTC_DAYS.shift('2024-02-29', offset);
    const to = UTC_DAYS.shift(from, count);
    const dates = UTC_DAYS.range(from, to);
    expect([UTC_DAYS.distance(from, to), dates.length, dates[0], dates.at(-1)]).toEqual([count, count + 1, from, to]);
    expect([BEFORE_ALL_DATES < from, to < AFTER_ALL_DATES]).toEqual([true, true]);
  });
  fc.assert(property, { seed: 20_240_301, numRuns: 100 });
});

test.each(CLOCK_CHANGES)(
  'in %s, the hours around %s have one name each, in order, and tile the clock too',
  (timezone, day) => {
    const hours = periodOf({ timezone, period: 'hour' });
    const names = hours.range(hours.onDay(UTC_DAYS.previous(day)).from, hours.onDay(UTC_DAYS.next(day)).to);
    expect([...new Set(names)].sort()).toEqual(names);
    for (const [index, name] of names.entries()) {
      const { start, end } = hours.bounds(name);
      expect([startOfHour(name), hours.containing(+start), hours.containing(end - 1)]).toEqual([+start, name, name]);
      expect([end > start, end - start <= HOUR_MS, name.length <= 32]).toEqual([true, true, true]);
      expect(hours.named(name, '')).toEqual({ from: name, to: name });
      expect([hours.shift(names[0], index), hours.shift(name, -index)]).toEqual([name, names[0]]);
      const [own, next] = [name, hours.next(name)].map((it) => hours.bounds(it, { isWallClock: true }));
      if (timezone !== 'Pacific/Apia') expect([own.start <= own.end, own.end]).toEqual([true, next.start]);
    }
  },
);

test('an hour that came twice, or never, is refused until it is told apart', () => {
  const hours = periodOf({ timezone: 'Europe/Paris', period: 'hour' });
  const named = (text) => hours.named(text, '--date').from;
  expect(['2024-03-01T05', '2024-10-27T02+02:00', '2024-10-27T02+01:00', '2024-03-01T04:00:00Z'].map(named)).toEqual([
    '2024-03-01T05+01:00',
    '2024-10-27T02+02:00',
    '2024-10-27T02:00+01:00',
    '2024-03-01T05+01:00',
  ]);
  expect(() => named('2024-10-27T02')).toThrow(/came twice.*T02\+02:00 or .*T02:00\+01:00/);
  expect(() => named('2024-03-31T02')).toThrow(/skipped/);
  expect(() => named('2024-03-01T05+05:30')).toThrow(/not the start of an hour/);
  expect(() => named('2024-03-01T24')).toThrow(/not a date/);
});

test('a week is named by its Monday, and a month by its first day', () => {
  const [week, month] = ['week', 'month'].map((period) => periodOf({ timezone: 'UTC', period }));
  expect(['2024-12-30', '2025-01-05'].map((day) => week.named(day, '').from)).toEqual(['2024-12-30', '2024-12-30']);
  expect(['2024-02', '2024-02-29'].map((text) => month.named(text, '').from)).toEqual(['2024-02-01', '2024-02-01']);
  expect(month.range('2023-12-01', '2024-02-01')).toEqual(['2023-12-01', '2024-01-01', '2024-02-01']);
  expect(month.days('2024-02-01')).toEqual({ from: '2024-02-01', to: '2024-02-29' });
});

test('a template names a period locally or in UTC, with offsets in its own periods', () => {
  const hour = { date: '2024-10-27T02:00+01:00', period: 'hour', timezone: 'Europe/Paris' };
  expect(fillDate('{date} {date:%H%z} {date-1:%H%z} {start:%d%H} {end}', hour)).toBe(
    '2024-10-27 02+0100 02+0200 2701 2024-10-27T02:00:00Z',
  );
  expect(fillDate('{date+1:%Y%m}', { date: '2024-12-01', period: 'month', timezone: 'UTC' })).toBe('202501');
  const day = { date: '2024-02-29', timezone: 'Asia/Kolkata' };
  expect(fillDate('{date+1:%Y%m%d} {date-1} {start}', day)).toBe('20240301 2024-02-28 2024-02-28T18:30:00Z');
  expect(fillDate('{start} {end} {start:%H}', day, { isCommand: true })).toBe('{start} {end} 18');
});
