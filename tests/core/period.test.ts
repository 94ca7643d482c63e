import fc from 'fast-check';
import { AFTER_ALL_DATES, BEFORE_ALL_DATES, Period, UTC_DAYS } from '../../lib/core/period';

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
];

test.each(CLOCK_CHANGES)('in %s, %s has %d hours', (zone, date, hours) => {
  const { start, end } = new Period(zone).bounds(date);
  expect((end - start) / HOUR_MS).toBe(hours);
});

test('days tile time: each instant is within the bounds of its date, which end where the next begin', () => {
  const nearby = fc.integer({ min: -48 * HOUR_MS, max: 48 * HOUR_MS });
  const offsets = fc.oneof(nearby, fc.integer({ min: -3e11, max: 3e11 }));
  const property = fc.property(fc.constantFrom(...CLOCK_CHANGES), offsets, ([zone, near], offset) => {
    const [period, instant] = [new Period(zone), Date.parse(near) + offset];
    const date = period.containing(instant);
    const { start, end } = period.bounds(date);
    expect([start <= instant, instant < end]).toEqual([true, true]);
    expect([period.containing(+start), period.containing(end - 1)]).toEqual([date, date]);
    expect([period.isComplete(date, end - 1), period.isComplete(date, +end)]).toEqual([false, true]);
    expect(period.bounds(period.next(date)).start).toEqual(end);
    expect(period.bounds(period.lastComplete(instant)).end).toEqual(start);
  });
  fc.assert(property, { seed: 20_240_301, numRuns: 400 });
});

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

test('a month has its own number of dates', () => {
  expect(['2023-02', '2024-02', '2024-12'].map((month) => UTC_DAYS.inMonth(month).length)).toEqual([28, 29, 31]);
});
