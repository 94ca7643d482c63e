import { eventually } from '../support/processes';
import { DAY, ProjectFolder } from '../support/project';
import { describeForEachUser, startUp, User } from './console-user';
import { describeInBrowser, HOSTILE, overflowing, textsOf } from './viewer';

const [SECOND, THIRD] = ['2024-03-02', '2024-03-03'];

/** A source that says that it has begun, and then waits until the test lets it go on. */
const GATED = {
  path: undefined,
  command: ['sh', '-c', 'touch began-{date}; until [ -e go-{date} ]; do sleep 0.1; done; echo id; echo 1'],
  format: 'csv',
};

describeForEachUser(({ settings, options }) => {
  test('dates are caught up, retried and backfilled, each with its outcome in words', async () => {
    const project = new ProjectFolder()
      .job('orders', { end_date: THIRD, description: HOSTILE, output: { tests: { id: ['unique'] } } })
      .write({
        'daybook.yaml': await settings(),
        [`data/${DAY}.csv`]: 'id\n1\n',
        [`data/${SECOND}.csv`]: 'id\n2\n2\n',
      });
    const user = await User.at((await startUp(project)).console, options);
    const { page } = user;

    expect(await user.act('Catch up', '.concern')).toEqual([
      `${DAY} succeeded: 1 row read.`,
      expect.stringMatching(`^${SECOND} failed: .*unique`),
      expect.stringMatching(`^${THIRD} failed: .*data/${THIRD}.csv`),
    ]);
    await user.sees('has 2 failed dates');
    expect(await textsOf(page, '.concern.failed p.quiet')).toEqual([
      expect.stringMatching(`^${THIRD} .*data/${THIRD}.csv`),
      expect.stringMatching(`^${SECOND} .*unique`),
    ]);

    project.write({ [`data/${SECOND}.csv`]: 'id\n2\n3\n' });
    const receipt = `[data-key="receipt orders ${SECOND}"]`;
    await user.press(page.locator(`${receipt} > summary`));
    expect(await user.act('Retry', receipt)).toEqual([`${SECOND} succeeded: 2 rows read.`]);
    // The receipt stays unfolded while the page changes around it.
    await user.button('Run again', receipt).waitFor();
    await user.sees('resolved', '#alerts');

    await user.press(page.getByText('Backfill a range'));
    await user.type(page.getByLabel('From', { exact: true }), THIRD);
    await user.type(page.getByLabel('To', { exact: true }), DAY);
    expect(await user.act('Backfill')).toEqual([expect.stringContaining('Give the earlier date first.')]);
    project.write({ [`data/${THIRD}.csv`]: 'id\n4\n' });
    await user.type(page.getByLabel('From', { exact: true }), SECOND);
    await user.type(page.getByLabel('To', { exact: true }), THIRD);
    expect(await user.act('Backfill')).toEqual(['2 dates succeeded: 3 rows read.']);
    await user.sees('Nothing needs attention');

    expect(await project.query('select id from orders.copy order by id')).toEqual([[1], [2], [3], [4]]);
    expect(await page.locator('img, .planted').count()).toBe(0);
    expect(await overflowing(page)).toEqual([]);
  });

  test('a run is paused, resumed and cancelled, and a schedule is paused, resumed and triggered', async () => {
    const job = { end_date: THIRD, concurrency: 1, schedule: '30 2 29 2 *', source: GATED };
    const project = new ProjectFolder().job('orders', job).write({ 'daybook.yaml': await settings() });
    const user = await User.at((await startUp(project)).console, options);

    const catchup = await user.begin('Catch up', '.job');
    await eventually(() => project.exists(`began-${DAY}`));
    expect(await user.act('Pause', '#runs')).toEqual(['Paused 1 run. Running dates finish, and no more start.']);
    expect(await user.act('Pause schedule', '.job')).toEqual([expect.stringMatching(/^Paused\./)]);
    project.write({ [`go-${DAY}`]: '' });
    await user.sees('1 of 3 done', '#runs');
    await user.sees('has its schedule paused');
    expect(await textsOf(user.page, '.run .tag, .job-line .tag')).toEqual(['paused', 'paused']);
    expect(await overflowing(user.page)).toEqual([]);
    // A report does not wait long for a busy worker.
    await eventually(async () => {
      await project.exits(0, 'report');
      return /has 1 paused run.*has its schedule paused/s.test(project.read('report.html'));
    });
    expect(project.exists(`began-${SECOND}`)).toBe(false);

    expect(await user.act('Resume', '#runs')).toEqual(['Resumed 1 run.']);
    await eventually(() => project.exists(`began-${SECOND}`));
    expect(await user.act('Cancel runs', '#runs', { isAsked: true })).toEqual([
      'Cancelled 1 run. Finished dates stay.',
    ]);
    expect(await user.read(catchup)).toEqual([expect.stringContaining('the run was cancelled')]);
    expect(project.exists(`began-${THIRD}`)).toBe(false);

    project.write({ [`go-${SECOND}`]: '', [`go-${THIRD}`]: '' });
    expect(await user.act('Resume schedule', '.job')).toEqual([expect.stringMatching(/^Resumed\./)]);
    expect(await user.act('Trigger schedule', '.job')).toEqual([expect.stringMatching(/^A tick has started/)]);
    await user.sees('Nothing needs attention');
    await user.sees('3 dates succeeded');
  });
});

describeInBrowser('an hourly job', () => {
  test('has one failed hour retried', async () => {
    const hour = `${DAY}T05Z`;
    const project = new ProjectFolder().job('clicks', { period: 'hour', start_date: hour, end_date: hour });
    const user = await User.at((await startUp(project)).console);
    expect(await user.act('Catch up', '.job')).toEqual([expect.stringContaining(`${hour} failed`)]);
    project.write({ [`data/${DAY}.csv`]: 'id\n1\n' });
    expect(await user.act('Retry', '.concern')).toEqual([`${hour} succeeded: 1 row read.`]);
  });
});
