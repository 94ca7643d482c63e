import { ISO_START, oddDates } from '../../lib/connectors/databases/text-dates';

afterEach(() => jest.restoreAllMocks());

test('the usual spelling is exactly the days of the calendar', () => {
  const two = (number) => String(number).padStart(2, '0');
  for (const year of [1900, 2000, 2023, 2024])
    for (let month = 0; month <= 13; month++)
      for (let day = 0; day <= 32; day++) {
        const text = `${year}-${two(month)}-${two(day)}`;
        expect([text, new RegExp(ISO_START).test(text)]).toEqual([text, !!new Date(text).toJSON()?.startsWith(text)]);
      }
});

test('of too many other spellings none is read, and the warning says so', async () => {
  const many = Array.from({ length: 1001 }, (_, at) => `2024/03/01 10:00:00.${at}`);
  expect(await oddDates({ table: 'many', column: 'd' }, '2024-03-01', async () => many)).toMatchObject({
    ofDate: [],
    warnings: [expect.stringContaining('over 1000 values')],
  });
});

test('a slow search that finds nothing is not repeated for an hour', async () => {
  let now = 0;
  jest.spyOn(Date, 'now').mockImplementation(() => now);
  const search = jest.fn(async () => {
    now += 5000;
    return [];
  });
  const searchesAfter = async (wait) => {
    now += wait;
    await oddDates({ table: 'slow', column: 'd' }, '2024-03-01', search);
    return search.mock.calls.length;
  };
  expect([await searchesAfter(0), await searchesAfter(60_000), await searchesAfter(3_600_000)]).toEqual([1, 1, 2]);
});
