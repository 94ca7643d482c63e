import { retryAfterMs } from '../../lib/core/retry-after';

const at = (time) => `Fri, 01 Mar 2024 ${time} GMT`;

afterEach(() => jest.restoreAllMocks());

test.each([
  ['whole seconds', { 'retry-after': '120' }, 120_000],
  ['a fraction of a second', { 'retry-after': '1.5' }, 1500],
  ["a time, by the server's clock", { 'retry-after': at('09:00:30'), date: at('09:00:00') }, 30_000],
  ["a time, by this machine's clock if the server gives none", { 'retry-after': at('10:01:00') }, 60_000],
  ['a time that has passed, as no wait', { 'retry-after': at('09:00:00') }, 0],
  ['other text as if it were absent', { 'retry-after': 'soon' }, undefined],
  ['no wait into a response without it', { date: at('09:00:00') }, undefined],
])('Retry-After: it reads %s', (_, headers, ms) => {
  jest.spyOn(Date, 'now').mockReturnValue(Date.parse(at('10:00:00')));
  expect(retryAfterMs((name) => headers[name])).toBe(ms);
});
