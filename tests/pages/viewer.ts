import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { launchBrowser, provisionBrowser } from '../servers/browser';
import { describeWith } from '../servers/provision';
import { scratch } from '../support/scratch';

export const PHONE = { viewport: { width: 360, height: 740 } };

/** It would run, fetch or style something in any place of a page where it was not escaped. */
export const HOSTILE = `"'></pre></title></style></script><img src=x class=planted onerror=alert(1)>&amp;`;

export const describeInBrowser = describeWith('Chromium', provisionBrowser);

let browser;
const opened = [];

afterEach(async () => {
  const views = opened.splice(0);
  await Promise.all(views.map(({ page }) => page.close()));
  expect(views.flatMap(({ complaints }) => complaints)).toEqual([]);
});

afterAll(() => browser?.close());

/**
 * Opens an address. The test fails if the page opens an alert, has the browser complain of anything but what is
 * `expected`, or makes a request: a served page may make them only to its own server.
 */
export async function visit(url, { expected, ...options } = {}) {
  browser ??= await launchBrowser();
  const page = await browser.newPage(options);
  const complaints = [];
  opened.push({ page, complaints });
  page.setDefaultTimeout(90_000);
  const own = url.startsWith('http') ? new URL('/', url).href : url;
  page.on('request', (request) => request.url().startsWith(own) || complaints.push(request.url()));
  page.on('console', (message) => expected?.test(message.text()) || complaints.push(message.text()));
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('dialog', (dialog) => complaints.push(dialog.message()) && dialog.dismiss());
  await page.goto(url);
  return page;
}

/** Opens a page from a file, as its reader would. */
export function view(markup, options = {}) {
  const file = join(scratch(), 'page.html');
  writeFileSync(file, markup);
  return visit(pathToFileURL(file).href, options);
}

export const textsOf = async (page, selector) =>
  (await page.locator(selector).allTextContents()).map((text) => text.replace(/\s+/g, ' ').trim());

/** With everything unfolded, the elements that reach past the screen's edge, other than inside a box that scrolls. */
export const overflowing = (page) =>
  page.evaluate(() => {
    for (const details of document.querySelectorAll('details')) details.open = true;
    const edge = document.documentElement.clientWidth;
    return [...document.querySelectorAll('body *:not(.scrolls *, .prose *)')]
      .filter((element) => element.getBoundingClientRect().left + element.scrollWidth > edge + 1)
      .filter((element) => !element.matches('.scrolls, .prose'))
      .map((element) => element.outerHTML.slice(0, 80));
  });

/** The links within the page that lead nowhere. */
export const deadLinks = (page) =>
  page.evaluate(() =>
    [...document.querySelectorAll('a[href^="#"]')]
      .map((link) => link.getAttribute('href'))
      .filter((href) => !document.getElementById(href.slice(1))),
  );
