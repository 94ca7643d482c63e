import { DAY, ProjectFolder } from '../support/project';
import { startUp, User } from './console-user';
import { describeInBrowser } from './viewer';

describeInBrowser('the console of several jobs', () => {
  test('"Catch up all" runs every job, and names the one that failed', async () => {
    const project = new ProjectFolder()
      .job('app', {
        for_each: ['a', 'b', 'c'],
        end_date: DAY,
        source: { path: '{each}/{date}.csv' },
        output: { path: 'out/{each}' },
      })
      .write({ [`a/${DAY}.csv`]: 'id\n1\n', [`c/${DAY}.csv`]: 'id\n1\n' });
    const user = await User.at((await startUp(project)).console);
    expect(await user.act('Catch up all', 'body')).toEqual([
      '2 jobs are caught up.',
      expect.stringMatching(`^app_b: ${DAY} failed`),
    ]);
  });
});
