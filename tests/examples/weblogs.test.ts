import { daysAgo, example } from './example';

const EVENTS = 14 * 150;

test('a record that lacks a field is dead, and the hours add up to the others', async () => {
  const sandbox = await example('weblogs');
  expect(await sandbox.run('weblogs')).toMatchObject({ status: 'succeeded', read: EVENTS, dead: 3 });
  const logs = await sandbox.rows('weblogs', 'select count(*), sum(num_bytes) from published', 'logs');
  expect(logs[0][0]).toBe(EVENTS - 3);
  expect(
    await sandbox.rows('weblogs', 'select sum(requests), sum(num_bytes) from published', 'traffic_by_hour'),
  ).toEqual(logs);
});

test.each([
  ['overwrite', 'succeeded', [daysAgo(1)]],
  ['append', 'succeeded', [daysAgo(2), daysAgo(1)]],
  ['if_empty', 'failed', [daysAgo(2)]],
])('with an inferred schema and mode %s, a second date has %s', async (mode, status, dates) => {
  const sandbox = await example('weblogs');
  sandbox.env = { WRITE_MODE: mode };
  await sandbox.run('weblogs_inferred', daysAgo(2));
  expect((await sandbox.run('weblogs_inferred', daysAgo(1))).status).toBe(status);
  const sql = 'select processing_date, count(*), max(user_id), any_value(typeof(timestamp)) from published group by 1';
  expect(await sandbox.rows('weblogs_inferred', `${sql} order by 1`, 'logs')).toEqual(
    dates.map((date) => [date, EVENTS - 1, '9223372036854775829', 'TIMESTAMP WITH TIME ZONE']),
  );
});

test('each hour counts the events of its own file', async () => {
  const sandbox = await example('weblogs');
  const hours = ['00', '23'].map((hour) => `${daysAgo(1)}T${hour}`);
  for (const hour of hours) await sandbox.run('weblogs_hourly', `${hour}Z`);
  const sql = "select strftime(processing_hour, '%Y-%m-%dT%H'), sum(requests) from published group by 1 order by 1";
  expect(await sandbox.rows('weblogs_hourly', sql, 'responses')).toEqual(
    hours.map((hour) => [hour, sandbox.read(`data/hours/${hour}.json`).trim().split('\n').length]),
  );
});
