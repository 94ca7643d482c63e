import { once } from 'node:events';
import { createServer } from 'node:http';
import { launchBrowser } from '../servers/browser';
import { DAY, ProjectFolder } from '../support/project';
import { startUp, User } from './console-user';
import { describeInBrowser } from './viewer';

const CATCH_UP = JSON.stringify({ action: 'catchup', job: 'orders' });
const owing = () => new ProjectFolder().job('orders', { end_date: DAY }).write({ [`data/${DAY}.csv`]: 'id\n1\n' });

/** Has a page of another origin, which knows the token, ask for a catchup in each way that a page can. */
async function askFromAnotherSite(url, token) {
  const site = createServer((_, response) => response.end('Another site')).listen(0, '127.0.0.1');
  await once(site, 'listening');
  const browser = await launchBrowser();
  try {
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${site.address().port}`);
    const ask = ({ address, body, headers }) =>
      Promise.allSettled(['cors', 'no-cors'].map((mode) => fetch(address, { method: 'POST', mode, headers, body })));
    const request = { address: `${url}/api/act`, body: CATCH_UP, headers: { authorization: `Bearer ${token}` } };
    return (await page.evaluate(ask, request)).map(({ status }) => status);
  } finally {
    await browser.close();
    site.close();
  }
}

describeInBrowser('the console', () => {
  test('changes nothing without the token, or from another origin', async () => {
    const project = owing();
    const { url, console: address } = await startUp(project);
    const token = new URL(address).searchParams.get('token');
    const own = { origin: url, authorization: `Bearer ${token}` };
    const post = (route, headers, body = CATCH_UP) => fetch(`${url}/api/${route}`, { method: 'POST', headers, body });

    for (const headers of [
      { origin: url },
      { ...own, authorization: 'Bearer wrong' },
      { authorization: own.authorization },
      { ...own, origin: 'http://127.0.0.1:1' },
      { ...own, origin: 'null' },
      { ...own, 'sec-fetch-site': 'same-site' },
    ])
      for (const route of ['act', 'try', 'letter', 'outcome']) expect((await post(route, headers)).status).toBe(403);
    expect((await fetch(`${url}/api/act`, { headers: own })).status).toBe(405);
    for (const body of ['{', '{"action":"drop"}']) expect((await post('act', own, body)).status).toBe(400);
    expect(await askFromAnotherSite(url, token)).toEqual(['rejected', 'fulfilled']);

    const { page, sees } = await User.at(url);
    await sees('This page is read-only.');
    expect(await page.getByRole('button').count()).toBe(0);
    expect(await page.content()).not.toContain(token);
    expect(await page.locator('#runs').count()).toBe(0);
    expect((await project.json('status orders')).dates).toMatchObject([{ status: 'missing' }]);
    expect((await post('act', own)).status).toBe(200);
    await sees('Nothing needs attention');
  });

  test('takes DAYBOOK_TOKEN without printing it, and says when it is not live', async () => {
    const project = owing();
    project.env.DAYBOOK_TOKEN = 'a long secret, été';
    const up = await startUp(project);
    const user = await User.at(`${up.url}/?token=${encodeURIComponent(project.env.DAYBOOK_TOKEN)}`, {
      expected: /ERR_CONNECTION|ERR_EMPTY_RESPONSE/,
    });
    expect(user.page.url()).toBe(`${up.url}/`);
    await user.press(user.page.getByText('Backfill a range'));
    await user.type(user.page.getByLabel('From', { exact: true }), DAY);

    up.signal('SIGINT');
    expect(await up.ended).toMatchObject({ code: 0, text: expect.not.stringContaining('secret') });
    await user.sees('This page is not live', '.tray');
    expect(await user.page.locator('.lead').innerText()).not.toContain('live');

    await startUp(project, `--port ${new URL(up.url).port}`);
    await user.page.locator('.live').waitFor();
    expect(await user.act('Catch up', '.job')).toEqual([`${DAY} succeeded: 1 row read.`]);
    await user.sees('Nothing needs attention');
    expect(await user.page.getByLabel('From', { exact: true }).inputValue()).toBe(DAY);
  });
});
