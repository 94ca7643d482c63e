import { utimesSync } from 'node:fs';
import { preview } from '../../lib/pipeline/preview';
import { takeSnapshot } from '../../lib/pipeline/snapshots';
import { DropProject, day } from './drop-folder';

const stale = (project) => project.select('j', { kind: 'catchup', stale: true });

test('take: latest reads the newest match, by time and then by name, and only that one makes the date stale', async () => {
  const project = new DropProject({ source: { take: 'latest' }, end_date: day(0), sequential: true });
  await project.drop('z.csv', 0, 1).drop('a.csv', 1, 2).drop('b.csv', 1, 3).runDays(0);
  expect([await project.loaded(), await stale(project.drop('old.csv', 0, 4))]).toEqual([['3@0'], []]);
  expect(await stale(project.drop('new.csv', 2, 5))).toEqual([day(0)]);
});

test.each([
  [{ path: 'drop/{date}.csv' }, /cannot name the date/],
  [{ path: undefined, command: ['true'] }, /take is for files/],
])('take: new is refused with %j', async (source, message) => {
  await expect(new DropProject({ source }).runDays(0)).rejects.toThrow(message);
});

describe('settle', () => {
  const load = async (project, waitedMs = 0) => project.load(await project.task('j'), 'test', waitedMs);

  test('a date waits while a match is fresh, and fails once wait_for is over', async () => {
    const project = new DropProject({ source: { take: 'all', settle: '1h', wait_for: '2h' } });
    project.drop('a.csv', 0, 1).write({ 'drop/b.csv': 'id\n2' });
    expect(await load(project)).toMatchObject({ next: 'wait', reason: 'drop/b.csv to settle' });
    await expect(load(project, 4 * 3_600_000)).rejects.toThrow(/b.csv was still changing after 2h/);
    await project.drop('b.csv', 0, 23).runDays(0);
    expect(await project.loaded()).toEqual(['1@0', '23@0']);
  });

  test('a time in the future does not hold a file that stays the same', async () => {
    const project = new DropProject({ source: { take: 'all', settle: '50ms' } }).drop('a.csv', 0, 1);
    const tomorrow = new Date(Date.now() + 86_400_000);
    utimesSync(project.path('drop/a.csv'), tomorrow, tomorrow);
    expect((await load(project)).next).toBe('transform');
  });
});

describe('take: new', () => {
  test('a file goes to its own date in any order, and a late one to the next later date that is new', async () => {
    const project = new DropProject({ end_date: day(3) }).drop('a.csv', 0, 1).drop('b.csv', 1, 2).drop('c.csv', 2, 3);
    await project.runDays(2, 1);
    await project.drop('late.csv', 1, 4).runDays(0, 1, 2, 3);
    expect([await project.loaded(), await stale(project)]).toEqual([['1@0', '2@1', '3@2', '4@3'], []]);
  });

  test('files of days that are never owed or were skipped go to the next date', async () => {
    const project = new DropProject({ days: ['fri', 'mon', 'tue'] });
    await project.drop('old.csv', -9, 1).drop('sat.csv', 1, 2).drop('mon.csv', 3, 3).mark('skipped', 3);
    await project.runDays(0, 4);
    expect(await project.loaded()).toEqual(['1@0', '2@4', '3@4']);
  });

  test("a file's date is that of the job's zone", async () => {
    const project = new DropProject({ timezone: 'Pacific/Auckland' }).drop('a.csv', 0, 1);
    expect((await project.runDays(0)).error).toMatch(/no new file matches drop\/\*.csv/);
    await project.runDays(1);
    expect(await project.loaded()).toEqual(['1@1']);
  });

  test('a touched file is not taken again, but new content under its name is', async () => {
    const project = new DropProject({ source: { if_missing: 'empty' } });
    await project.drop('a.csv', 0, 1).runDays(0);
    await project.drop('a.csv', 1, 1).runDays(1);
    await project.drop('a.csv', 2).runDays(2);
    await project.drop('a.csv', 3, 2).runDays(3, 0, 1, 2);
    expect(await project.loaded()).toEqual(['1@0', '2@3']);
  });

  test('a rerun keeps its files from landed input, and fails if that is gone too', async () => {
    const project = new DropProject().drop('a.csv', 0, 1).drop('b.csv', 0, 2);
    await project.runDays(0);
    project.remove('drop/a.csv');
    expect((await project.runDays(0, 0)).read).toBe(2);
    project.remove('.daybook/staging');
    expect((await project.runDays(0)).error).toMatch(/took drop\/a.csv.*landed copy is gone too/);
    await project.drop('late.csv', 0, 3).runDays(1);
    expect((await project.drop('a.csv', 5, 1).runDays(0)).status).toBe('succeeded');
    expect(await project.loaded()).toEqual(['1@0', '2@0', '3@1']);
  });

  test('a file that has grown fails the date that would take it again', async () => {
    const project = new DropProject().drop('a.csv', 0, 1);
    await project.runDays(0);
    expect((await project.drop('a.csv', 1, 1, 2).runDays(1)).error).toMatch(/a.csv has grown since 2024-03-01/);
    project.drop('rest.csv', 1, 2).remove('drop/a.csv');
    await project.runDays(1, 0);
    expect(await project.loaded()).toEqual(['1@0', '2@1']);
  });

  test('a file that could not be read may be removed or sent again', async () => {
    const project = new DropProject({ max_dead: 0 }).drop('a.csv', 0, 'x').drop('junk.csv', 0, 'y');
    expect((await project.runDays(0)).status).toBe('failed');
    project.drop('a.csv', 1, 1).drop('b.csv', 1, 2).remove('drop/junk.csv');
    expect((await project.runDays(0)).warnings.join()).toMatch(/a.csv was replaced.*junk.csv was removed/);
    await project.runDays(1);
    expect(await project.loaded()).toEqual(['1@0', '2@1']);
  });

  test('a date that failed in its SQL keeps a file that the next day has overwritten', async () => {
    const project = new DropProject({ output: { sql: "select error('no') as id from rows" } }).drop('a.csv', 0, 1);
    expect((await project.runDays(0)).status).toBe('failed');
    project.job('j', { source: { path: 'drop/*.csv', take: 'new' } });
    await project.drop('a.csv', 1, 2).runDays(0, 1);
    expect(await project.loaded()).toEqual(['1@0', '2@1']);
  });

  test('a replay frees a file that a crashed attempt took but never published', async () => {
    const project = new DropProject({ max_dead: 0 }).drop('a.csv', 0, 1, 'x');
    await project.runDays(0);
    await project
      .drop('b.csv', 0, 2)
      .load(await project.task('j'))
      .catch(() => {});
    await project.replay('j', { fixes: [{ id: (await project.letters())[0].id, raw: '9' }] });
    await project.runDays(1);
    expect(await project.loaded()).toEqual(['1@0', '2@1', '9@0']);
  });

  test('renaming the source and moving the folder take no file again', async () => {
    const project = new DropProject().drop('a.csv', 0, 1);
    await project.runDays(0);
    project.drop('moved/a.csv', 1, 1).drop('moved/b.csv', 1, 2);
    project.job('j', { sources: { renamed: { path: 'drop/moved/*.csv', take: 'new' } } });
    await project.runDays(1, 0);
    expect(await project.loaded()).toEqual(['1@0', '2@1']);
  });

  test('a job that read every file before gives each to its date when it is run again', async () => {
    const project = new DropProject({ source: { take: undefined } }).drop('a.csv', 0, 1).drop('b.csv', 1, 2);
    await project.runDays(0, 1);
    project.job('j', { source: { path: 'drop/*.csv', take: 'new' } });
    await project.drop('c.csv', 2, 3).runDays(2, 1, 0);
    expect(await project.loaded()).toEqual(['1@0', '2@1', '3@2']);
  });

  test('with a lost ledger the job refuses to run, and doing as it says doubles nothing', async () => {
    const project = new DropProject().drop('a.csv', 0, 1);
    await project.runDays(0);
    await project.drop('late.csv', 0, 2).drop('old.csv', -1, 3).runDays(1);
    project.drop('c.csv', 2, 4).loseLedger();
    for (const offset of [0, 2])
      expect((await project.runDays(offset)).error).toContain(`mark j --from ${day(0)} --to ${day(1)} --as succeeded`);
    await project.mark('succeeded', 0, 1);
    expect((await project.runDays(0)).error).toMatch(/no record of the files that this date took/);
    expect((await project.runDays(2)).warnings.join()).toMatch(/drop\/late.csv.*counted as loaded/);
    await project.drop('later.csv', 0, 5).runDays(3);
    expect(await project.loaded()).toEqual(['1@0', '2@1', '3@1', '4@2', '5@3']);
  });

  test('a preview shows the files of its date and takes none', async () => {
    const project = new DropProject().drop('old.csv', -1, 1).drop('b.csv', 1, 2);
    const context = await project.context();
    const seen = await preview(context, await takeSnapshot(context, 'j', {}), day(1), 10);
    await project.runDays(0);
    expect([seen.sources.rows.read, await project.loaded()]).toEqual([2, ['1@0']]);
  });
});
