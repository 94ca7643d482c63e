import { launchBrowser } from '../servers/browser';
import { DAY, ProjectFolder } from '../support/project';
import { startUp } from './console-user';
import { describeInBrowser, textsOf, visit } from './viewer';

test('report starts nothing, and links to a cluster by its namespace', async () => {
  const temporal = { address: '127.0.0.1:1', namespace: 'shop', ui: 'https://ui.example' };
  const project = new ProjectFolder().job('orders').write({ 'daybook.yaml': { temporal } });
  expect(await project.json('report --out site/index.html')).toEqual({ file: project.path('site/index.html') });
  expect(project.read('site/index.html')).toContain('href="https://ui.example/namespaces/shop/workflows?query=');
  expect(project.exists('.daybook')).toBe(false);
  expect((await project.exits(2, 'report --out site')).stderr).toContain('Give another --out');
});

describeInBrowser('under up', () => {
  test("the report stays live with a receipt unfolded, and its links find the job's workflows in the Web UI", async () => {
    const project = new ProjectFolder().job('orders', { end_date: DAY }).write({ [`data/${DAY}.csv`]: 'id\n1\n' });
    const up = await startUp(project);
    const { url, ui } = up;
    const page = await visit(url);
    expect(await textsOf(page, 'h1')).toEqual(['1 thing needs attention']);

    await project.exits(0, `run orders --date ${DAY}`);
    await page.getByRole('heading', { name: 'Nothing needs attention' }).waitFor();
    await page.click(`.month [title^="${DAY}"]`);
    project.write({ [`data/${DAY}.csv`]: 'id\n1\n2\n' });
    await page.getByText('its input has changed since').nth(1).waitFor();
    expect(await page.locator('.receipt:target').isVisible()).toBe(true);

    const [jobLink, dateLink] = await page.$$eval(`.job a[href^="${ui}"]`, (links) => links.map(({ href }) => href));
    const browser = await launchBrowser();
    try {
      const temporal = await browser.newPage();
      temporal.setDefaultTimeout(90_000);
      await temporal.goto(jobLink);
      await temporal.getByRole('link', { name: 'orders/replay' }).first().waitFor();
      await temporal.goto(dateLink);
      // It adds the run's id once it has found the workflow.
      await temporal.waitForURL(new RegExp(`%2F${DAY}/[0-9a-f-]{36}/`));
    } finally {
      await browser.close();
    }

    await project.exits(0, 'report');
    expect(project.read('report.html')).toContain(dateLink);
    up.signal('SIGINT');
    await up.ended;
    await project.exits(0, 'report');
    expect(project.read('report.html')).not.toContain(ui);
  });
});
