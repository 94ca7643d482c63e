import { cronProblem, firingTimes, firstComing } from '../../lib/core/cron';
import { Project } from '../../lib/project/project';
import { ProjectFolder } from '../support/project';

const NOW = Date.parse('2027-01-01');

test.each(['30 2 * * *', '*/15 6-18 * * MON-FRI', '0 0 1 jul wed', '0 0 29 2 *', '@daily', ' 0  3 * * 7 '])(
  '"%s" is a cron line',
  (cron) => expect(cronProblem(cron)).toBeUndefined(),
);

test.each([
  ['daily', 'five fields'],
  ['0 30 2 * * *', 'five fields'],
  ['61 * * * *', '0-59'],
  ['0 0 30 2 *', 'ever matches'],
  ['0 0 L * *', '"L" is not supported'],
  ['0 0 * * 5L', '"L" is not supported'],
  ['0 0 * * 1#2', '"#" is not supported'],
  ['H 2 * * *', '"H" is not supported'],
  ['CRON_TZ=UTC 0 2 * * *', 'timezone'],
])('"%s" is refused', (cron, reason) => expect(cronProblem(cron)).toContain(reason));

test('a wrong schedule is refused with its file, line and remedy', () => {
  const { dir } = new ProjectFolder().job('j', { schedule: '25 61 * * *' });
  expect(() => new Project(dir).outline('j')).toThrow(/jobs\/j\.yaml:\d+: schedule: .*as in "30 2 \* \* \*"/);
});

test.each([
  ['30 2 * * *', 'America/New_York', { months: [3], days: [14], hours: [3], minutes: [0] }],
  ['0 0 * * *', 'America/Santiago', { months: [9], days: [5], hours: [1], minutes: [0] }],
  ['15 2 * * *', 'Australia/Lord_Howe', { months: [10], days: [3], hours: [2], minutes: [30] }],
])('"%s" in %s fires as the clocks jump over it', (cron, zone, times) => {
  expect(firingTimes(cron, zone, NOW).filter(({ year }) => year === 2027)).toMatchObject([times]);
});

test.each(['30 4 * * *', '30 2 * * mon', '0 * * * *'])('"%s" needs no extra time', (cron) => {
  expect(firingTimes(cron, 'America/New_York', NOW)).toHaveLength(1);
});

test('a repeated time counts as its first coming, except for an hourly schedule', () => {
  const [first, second] = ['2027-11-07T05:30Z', '2027-11-07T06:30Z'].map(Date.parse);
  expect(firstComing('30 1 * * *', 'America/New_York', second)).toBe(first);
  expect(firstComing('30 * * * *', 'America/New_York', second)).toBe(second);
});

test.each([
  ['mon-sun', [0, 1, 2, 3, 4, 5, 6]],
  ['FRI-SUN', [0, 5, 6]],
  ['tue,sat-sun', [0, 2, 6]],
  ['5-7', [0, 5, 6]],
  ['5-0', [0, 5, 6]],
  ['mon-sun/2', [0, 1, 3, 5]],
  ['tue-sun/2', [2, 4, 6]],
  ['sun-sun', [0]],
  ['sun-tue', [0, 1, 2]],
])('the weekdays %s are %j', (field, weekdays) => {
  expect(cronProblem(`0 6 * * ${field}`)).toBeUndefined();
  expect(firingTimes(`0 6 * * ${field}`, 'UTC', NOW).map((times) => times.weekdays.sort())).toEqual([weekdays]);
});
