import { deadNotices, newestOverdue, rowCountNotices } from '../../lib/core/alerts';
import { addDays } from '../../lib/core/calendar';
import { periodOf } from '../../lib/core/period';
import { raiseIfLate } from '../../lib/pipeline/alerts/late';
import { recentAlerts } from '../../lib/pipeline/alerts/outbox';
import { validateJobs } from '../../lib/pipeline/validate';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';
import { startHook } from './hook';

const columns = { id: 'integer', pay: 'integer' };
const csv = (good, bad = 0) =>
  `id,pay\n${Array.from({ length: good + bad }, (_, n) => `${n + 1},${n < good ? n * 10 : 'x'}\n`).join('')}`;
const sandbox = (job = {}, text = csv(20)) =>
  new Sandbox().job('j', { source: { columns }, ...job }).write({ [`data/${DAY}.csv`]: text });

/** Runs a date, and gives the types of the alerts that it newly raised. */
async function raisedBy(project, date = DAY) {
  const earlier = await recentAlerts(await project.context());
  await project.run('j', date);
  const oldestFirst = (await recentAlerts(await project.context())).reverse();
  return oldestFirst.slice(earlier.length).map(({ type }) => type);
}

describe('a receipt', () => {
  test('holds the counters, a profile and the speed', async () => {
    const counters = { rich: 'pay > $floor', all: true, unfiltered: { when: 'pay < 50', source: 'rows' } };
    const output = { sql: 'select * from rows where pay >= 30' };
    const receipt = await sandbox({ counters, output, params: { floor: 150 } }).run('j');
    expect(receipt.counters).toEqual({ rich: 4, all: 17, unfiltered: 5 });
    expect(receipt.profile.copy.pay).toEqual({ nulls: 0, distinct: 17, min: 30, max: 190 });
    expect(receipt.rows_per_second).toBeGreaterThan(0);
    expect(receipt.alerts).toEqual([]);
  });

  test('has no profile when the job turns it off', async () => {
    expect((await sandbox({ profile: false }).run('j')).profile).toBeUndefined();
  });

  test('counts nothing on a day with no rows and no columns', async () => {
    const job = { source: { if_missing: 'empty' }, counters: { rich: 'pay > 1' }, alerts: { RICH: 'pay > 1' } };
    expect(await new Sandbox().job('j', job).run('j')).toMatchObject({ status: 'succeeded', counters: { rich: 0 } });
  });

  test('names a counter whose SQL is wrong, and nothing is published', async () => {
    const project = sandbox({ counters: { rich: 'wage > 1' } });
    expect((await project.run('j')).error).toMatch(/counter "rich".*wage/);
    expect(await project.rows('j')).toEqual([]);
  });
});

describe("a job's own alerts", () => {
  const alerts = {
    RICH: { when: 'pay >= 50', severity: 'info', sample: 'id' },
    MOST: { when: 'pay >= 50', at_least: '80%' },
    MANY: { when: 'pay >= 50', at_least: 15, message: 'Many are rich.' },
    TOTAL: { sql: 'select sum(pay) as total from copy having total > 1000;', sample: 'total' },
  };

  test('have a type, severity, count and sample, and are raised once for a date', async () => {
    const project = sandbox({ alerts });
    expect(await raisedBy(project)).toEqual(['RICH', 'MANY', 'TOTAL']);
    expect(await raisedBy(project)).toEqual([]);
    expect((await project.receipt('j')).alerts).toMatchObject([
      { severity: 'INFO', count: 15, sample: ['6', '7', '8', '9', '10', '11', '12', '13', '14', '15'] },
      { severity: 'WARNING', count: 15, message: 'Many are rich.' },
      { count: 1, sample: ['1900'] },
    ]);
    expect(await recentAlerts(await project.context())).toHaveLength(3);
  });

  test('can wait for 100 dead letters, which also counts when they fail the date', async () => {
    const job = { alerts: { BAD: { dead: 100, severity: 'critical' } } };
    expect(await raisedBy(sandbox(job, csv(5000, 99)))).toEqual(['DEAD_LETTERS']);
    const project = sandbox(job, csv(5, 100));
    expect(await raisedBy(project)).toEqual(['DATE_FAILED', 'BAD']);
    const ids = (await project.letters()).slice(0, 10).map(({ id }) => id);
    expect((await project.receipt('j')).alerts[1]).toMatchObject({ severity: 'CRITICAL', count: 100, sample: ids });
  });

  test.each([
    [{ alerts: { A: {} } }, 'exactly one of: when, sql, dead'],
    [{ alerts: { A: { when: 'true', output: 'cpy' } } }, 'Did you mean "copy"'],
    [{ alerts: { A: { when: 'true', severity: 'warn' } } }, 'WARNING'],
    [{ alerts: { A: { sql: 'check.sql' } } }, 'inline'],
    [{ alerts: { A: 'pay >' } }, 'Correct the SQL'],
    [{ counters: { a: 'true' }, outputs: { a: { path: 'a' }, b: { path: 'b' } } }, 'whose rows'],
    [{ alert_on: { dead: true } }, 'or false'],
    [{ deadline: '7am' }, '"07:30"'],
  ])('%j is refused', async (job, remedy) => {
    const { problems } = await validateJobs((await sandbox(job).context()).project, ['j']);
    expect(problems).toEqual([expect.stringMatching(/^jobs\/j\.yaml:\d+: /)]);
    expect(problems[0]).toContain(remedy);
  });
});

describe('built-in alerts', () => {
  test('a failure is raised once, and again for another cause or after a success', async () => {
    const project = sandbox().job('j', { source: { columns } });
    const file = `data/${DAY}.csv`;
    project.remove(file);
    expect(await raisedBy(project)).toEqual(['DATE_FAILED']);
    expect(await raisedBy(project)).toEqual([]);
    expect(await raisedBy(project.write({ [file]: csv(0, 20) }))).toEqual(['DATE_FAILED']);
    expect(await raisedBy(project.write({ [file]: csv(0, 21) }))).toEqual([]);
    expect(await raisedBy(project.write({ [file]: csv(20) }))).toEqual([]);
    expect(await raisedBy(project.write({ [file]: csv(0, 20) }))).toEqual(['DATE_FAILED']);
  });

  test('a cause that nobody was told of is raised again once there is a target', async () => {
    const project = sandbox({}, csv(0, 1));
    await raisedBy(project);
    const hook = await startHook();
    project.write({ 'daybook.yaml': { alerts: [{ webhook: hook.url }] } });
    expect(await raisedBy(project)).toEqual(['DATE_FAILED']);
    expect(hook.bodies).toMatchObject([{ type: 'DATE_FAILED' }]);
  });

  test('dead letters alert from 1%, unless the job says otherwise', async () => {
    expect(await raisedBy(sandbox({}, csv(100, 1)))).toEqual([]);
    expect(await raisedBy(sandbox({}, csv(99, 1)))).toEqual(['DEAD_LETTERS']);
    expect(await raisedBy(sandbox({ alert_on: { dead: false } }, csv(99, 1)))).toEqual([]);
  });

  test("a stream alerts past max_dead, counting the whole date's dead letters", () => {
    const job = { name: 'j', max_dead: 10, alerts: {}, alert_on: { dead: '1%' } };
    const batch = { sources: { rows: { read: 2, dead: 1 } }, outputs: {} };
    expect(deadNotices(job, batch, { count: 10, limitsDead: false })).toEqual([]);
    expect(deadNotices(job, batch, { count: 11, limitsDead: false })).toMatchObject([
      { type: 'DEAD_LETTERS', count: 11 },
    ]);
  });

  test('drift is raised once for a change of columns, not for each date', async () => {
    const [second, third] = [addDays(DAY, 1), addDays(DAY, 2)];
    const project = sandbox({}, 'id,pay,bonus\n1,2,3\n');
    project.write({ [`data/${second}.csv`]: 'bonus,id,pay\n1,2,3\n', [`data/${third}.csv`]: 'id,bonus\n1,2\n' });
    expect(await raisedBy(project)).toEqual(['SCHEMA_DRIFT']);
    expect(await raisedBy(project, second)).toEqual([]);
    expect(await raisedBy(project, third)).toEqual(['SCHEMA_DRIFT']);
  });

  test('a row count far from the recent ones is raised', async () => {
    const project = sandbox();
    const raised = [];
    for (const [day, rows] of [100, 90, 110, 100, 95, 60, 20].entries())
      raised.push(await raisedBy(project.write({ [`data/${addDays(DAY, day)}.csv`]: csv(rows) }), addDays(DAY, day)));
    expect(raised).toEqual([[], [], [], [], [], [], ['ROW_COUNT']]);
  });

  test('a quiet weekday, a small source and a short history are no news', () => {
    const noticesFor = (read, counts) => {
      const recent = counts.map((rows, index) => ({ date: addDays(DAY, -1 - index), hadRecords: { rows } }));
      return rowCountNotices(DAY, { sources: { rows: { read } } }, recent, 3);
    };
    expect(noticesFor(10, [900, 900, 900, 900, 900, 900, 900])).toHaveLength(1);
    expect(noticesFor(10, [900, 900, 900, 900, 900, 900, 12])).toEqual([]);
    expect(noticesFor(9, [1, 1, 1, 1, 1, 1])).toEqual([]);
    expect(noticesFor(10, [900, 900, 900, 900])).toEqual([]);
  });

  test.each([
    ['07:30', '2024-03-31T05:29Z', '2024-03-29'],
    ['07:30', '2024-03-31T05:30Z', '2024-03-30'],
    ['30h', '2024-03-03T04:59Z', '2024-02-29'],
    ['30h', '2024-03-03T05:00Z', '2024-03-01'],
  ])('with deadline %s in Paris, at %s the newest overdue date is %s', (deadline, now, date) => {
    expect(newestOverdue(deadline, periodOf({ timezone: 'Europe/Paris' }), Date.parse(now))).toBe(date);
  });

  test('a late date is raised once, with the count of those before it', async () => {
    const project = sandbox({ deadline: '06:00' });
    const context = await project.context();
    const lateAt = (time) => raiseIfLate(context, context.project.outline('j'), Date.parse(time));
    expect(await lateAt('2024-03-02T05:59Z')).toEqual([]);
    await project.run('j');
    expect(await lateAt('2024-03-02T06:00Z')).toEqual([]);
    expect(await lateAt('2024-03-05T06:00Z')).toMatchObject([{ type: 'DATE_LATE', date: '2024-03-04', count: 3 }]);
    expect(await lateAt('2024-03-05T09:00Z')).toEqual([]);
  });
});
