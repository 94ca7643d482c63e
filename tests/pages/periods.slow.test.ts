import { renderReport } from '../../lib/pages/report';
import { withPeriods } from '../../workers/client/letters';
import { Sandbox } from '../support/sandbox';
import { deadLinks, describeInBrowser, overflowing, PHONE, textsOf, view } from './viewer';

const source = { path: 'data/{start:%m%d%H}.csv', columns: { n: 'integer' } };
const everyPeriod = () =>
  new Sandbox()
    .job('h', { period: 'hour', timezone: 'Europe/Paris', start_date: '2024-10-27', source })
    .job('w', { period: 'week', start_date: '2024-10-07', source })
    .job('m', { period: 'month', start_date: '2024-08', source });

describeInBrowser('the calendar of other periods', () => {
  test("shows a day's hours, and a year's weeks or months, on a phone too", async () => {
    const sandbox = everyPeriod().write({ 'data/102700.csv': 'n\n1\n', 'data/100700.csv': 'n\n1\n' });
    sandbox.write({ 'data/080100.csv': 'n\n1\n' });
    for (const hour of ['2024-10-27T02+02:00', '2024-10-27T02:00+01:00']) await sandbox.run('h', hour);
    await sandbox.run('w', '2024-10-07');
    await sandbox.run('m', '2024-08-01');
    const markup = await renderReport(await sandbox.context(), { now: Date.parse('2024-10-27T03:30Z') });
    const page = await view(markup, PHONE);
    const hours = await textsOf(page, '.hours .day');
    expect([hours.length, hours.slice(0, 6)]).toEqual([25, ['?', '?', '02', '✕', '?', '04']]);
    expect((await textsOf(page, '.weeks .day')).slice(39, 43)).toEqual(['40', '41', '?', '43']);
    expect((await textsOf(page, '.months .day')).slice(6, 10)).toEqual(['Jul', 'Aug', '?', 'Oct']);
    expect([await deadLinks(page), await overflowing(page)]).toEqual([[], []]);
  });
});

test("a filter of dead letters takes any name of a job's period", async () => {
  const context = await everyPeriod().context();
  const endsOf = (job, date) => Object.values(withPeriods(context, { job, from: date, to: date })).slice(1);
  expect(endsOf('w', '2024-10-09')).toEqual(['2024-10-07', '2024-10-07']);
  expect(endsOf('m', '2024-08')).toEqual(['2024-08-01', '2024-08-01']);
  expect(endsOf('h', '2024-10-27')).toEqual(['2024-10-27T00+02:00', '2024-10-27T23+01:00']);
  expect(() => endsOf('w', '')).toThrow(/is not a date/);
});
