import { renderReport } from '../../lib/pages/report';
import { DAY, ProjectFolder } from '../support/project';
import { Sandbox } from '../support/sandbox';
import { deadLinks, describeInBrowser, textsOf, view } from './viewer';

const report = async (sandbox, options = {}) =>
  renderReport(await sandbox.context(), { now: Date.parse('2024-03-02T06:00Z'), ...options });

describeInBrowser('the report', () => {
  test('gives a letter its id, a payload that replays it and a link, and then shows its fix', async () => {
    const sandbox = new Sandbox().job('orders', { max_dead: 10, source: { columns: { id: 'integer' } } });
    await sandbox.write({ [`data/${DAY}.csv`]: 'id\n1\n"a ""\u202e"\nb\nc\nd\ne\nf\n' }).run('orders');
    const letters = await sandbox.letters();
    const page = await view(await report(sandbox, { ui: 'http://127.0.0.1:1' }));
    expect(await textsOf(page, '.letter .id')).toEqual(letters.slice(0, 5).map(({ id }) => id));
    expect(await textsOf(page, '.reason > p')).toEqual([
      expect.stringMatching(/^And 1 more\. daybook dlq list orders/),
    ]);
    expect(await page.locator('.by-signal a').first().getAttribute('href')).toMatch(/workflows\/orders%2Freplay$/);
    expect(await page.locator('button, form, script').count()).toBe(0);

    const [payload] = await textsOf(page, '.payload');
    expect(JSON.parse(payload)).toEqual({ fixes: [{ id: letters[0].id, raw: letters[0].raw }] });
    await sandbox.replay('orders', { fixes: [{ id: letters[0].id, raw: 'still bad' }] });
    expect(await textsOf(await view(await report(sandbox)), '.fix')).toEqual(['still bad']);
  });

  test('says that models are owed when a date was published without them', async () => {
    const sandbox = new Sandbox()
      .job('orders', { models: 'total' })
      .write({ [`data/${DAY}.csv`]: 'id\n1\n', 'models/total.sql': "from {{ source('orders', 'copy') }}" });
    await sandbox.run('orders');
    expect(await textsOf(await view(await report(sandbox)), '.concern a, .concern .command, .job-line .tag')).toEqual([
      'orders owes its models',
      'daybook catchup orders',
      'models owed',
    ]);
  });

  test("shows a day of an hourly job in the worst state of its hours, which leads to that hour's receipt", async () => {
    const sandbox = new Sandbox().job('clicks', { period: 'hour', source: { path: 'data/{date:%H}.csv' } });
    await sandbox.write({ 'data/00.csv': 'id\n1\n' }).run('clicks', `${DAY}T00Z`);
    await sandbox.run('clicks', `${DAY}T01Z`);
    const page = await view(await report(sandbox));
    expect(await textsOf(page, '.month .day[title]')).toEqual(['✕', '?']);
    await page.click(`.month [title="${DAY}: 1 hour failed"]`);
    expect(await page.locator(':target pre').textContent()).toContain('data/01.csv');
    expect(await deadLinks(page)).toEqual([]);
  });

  test('gives each of many jobs a page of its own in the console', async () => {
    const sandbox = new Sandbox().write({ [`data/${DAY}.csv`]: 'id\n1\n' });
    for (let n = 0; n < 21; n++) sandbox.job(`job${n}`);
    await sandbox.run('job7');
    const [first, own] = [await report(sandbox, { live: true }), await report(sandbox, { live: true, job: 'job7' })];
    expect(first).toContain('<h1>20 things need attention');
    expect(first).toContain('href="./?job=job7#job.job7"');
    expect(first).not.toContain('class="card job"');
    expect(own.match(/class="card job" id="[^"]*"/g)).toEqual(['class="card job" id="job.job7"']);
  });
});

test('the report says that a schedule is paused, though Temporal has stopped since', async () => {
  const project = new ProjectFolder().job('orders', { schedule: '30 2 * * *' });
  for (const command of ['schedule sync', 'schedule pause orders', 'report']) await project.exits(0, command);
  expect(project.read('report.html')).toContain('its schedule <code>30 2 * * *</code> is paused');
});
