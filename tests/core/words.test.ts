import { figure } from '../../lib/core/words';

test.each([0, 7, 999, 1000, -999, -1000, 123456, -1234567, 2 ** 53 - 1, 1234.5, 1e21])(
  'the figure %d is grouped as in English',
  (count) => {
    expect(figure(count)).toBe(count.toLocaleString('en-US'));
  },
);
