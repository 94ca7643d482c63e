import { checkOutputBalance, checkSourceBalance, isTooManyDead } from '../../lib/core/receipt';

test.each([
  [0, 0, undefined, true],
  [1, 1, undefined, false],
  [10, 11, undefined, true],
  [11, 220, undefined, true],
  [11, 219, undefined, false],
  [1, 1, 1, true],
  [1, 1000, 0, false],
  [5, 1000, '0.5%', true],
  [6, 1000, '0.5%', false],
])('%i dead of %i under max_dead %s passes: %s', (dead, total, limit, expected) =>
  expect(!isTooManyDead(dead, total, limit)).toBe(expected),
);

test('a receipt that does not balance stops the date', () => {
  expect(() => checkSourceBalance('s', { read: 3, accepted: 1, dead: 1, discarded: 0 })).toThrow('does not balance');
  expect(() =>
    checkOutputBalance('o', { target: 't', produced: 1, written: 1, superseded: 1, dead: 0, discarded: 0 }),
  ).toThrow('does not balance');
});
