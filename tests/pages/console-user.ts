import { provisionMariadb, startMariadb } from '../servers/mariadb';
import { describeWith } from '../servers/provision';
import { startTemporal } from '../servers/temporal';
import { eventually } from '../support/processes';
import { describeInBrowser, PHONE, visit } from './viewer';

/** Starts `up`, and gives the addresses that it prints. */
export async function startUp(project, flags = '--port 0') {
  const up = project.start(`up --json ${flags}`);
  await Promise.race([
    eventually(() => up.seen.stdout.includes('}')),
    up.ended.then(({ text }) => Promise.reject(new Error(text))),
  ]);
  return { ...up, ...JSON.parse(up.seen.stdout) };
}

/** Someone at the console, who uses only the mouse or only the keyboard. */
export class User {
  constructor(
    readonly page,
    readonly usesKeyboard,
  ) {}

  static async at(address, { usesKeyboard = false, ...options } = {}) {
    const page = await visit(address, options);
    await page.locator('body[data-access]').waitFor();
    return new User(page, usesKeyboard);
  }

  async reach(target) {
    await target.waitFor();
    if (!this.usesKeyboard) return target.click();
    // Stepping away and back shows that Tab reaches it, without a walk over the whole page.
    await target.focus();
    for (const key of ['Shift+Tab', 'Tab']) await this.page.keyboard.press(key);
    expect(await target.evaluate((element) => element === document.activeElement)).toBe(true);
  }

  async press(target) {
    await this.reach(target);
    if (this.usesKeyboard) await this.page.keyboard.press('Enter');
  }

  async type(target, text) {
    await this.reach(target);
    await target.fill(text);
  }

  /** Follows a link to another page of the console. */
  async follow(name) {
    const link = this.page.getByRole('link', { name, exact: true });
    const address = await link.evaluate(({ href }) => href);
    await this.press(link);
    await this.page.waitForURL((url) => url.href === address);
    await this.page.locator('body[data-access]').waitFor();
  }

  button = (name, within = 'main') => this.page.locator(within).getByRole('button', { name, exact: true });

  /** Presses a button, answers its question if it has one, and gives the outcome's title. */
  async begin(name, within = 'main', { isAsked = false } = {}) {
    const known = await this.page.$$eval('.outcome', (all) => all.map(({ id }) => `:not([id="${id}"])`).join(''));
    await this.press(this.button(name, within));
    if (isAsked) await this.press(this.button(name, 'dialog'));
    return this.page.locator(`[id="${await this.page.locator(`.outcome${known}`).getAttribute('id')}"]`);
  }

  /** Waits for an action's outcome, dismisses it, and gives its lines. */
  async read(outcome) {
    await outcome.and(this.page.locator(':not([data-state=working])')).waitFor();
    const lines = await outcome.locator('p').allTextContents();
    await this.press(outcome.getByRole('button'));
    return lines;
  }

  act = async (name, within, options) => this.read(await this.begin(name, within, options));

  sees = (text, within = 'main') => this.page.locator(within).getByText(text).first().waitFor();
}

/** Runs tests twice, so that each action meets both ways of input, both widths and both kinds of installation. */
export function describeForEachUser(define) {
  describeInBrowser('by mouse, on one machine', () => define({ settings: () => ({}), options: {} }));
  describeInBrowser('by keyboard on a phone', () => {
    describeWith('MariaDB', provisionMariadb)('with an external Temporal and a MySQL ledger', () => {
      let servers = [];
      beforeAll(async () => (servers = await Promise.all([startTemporal(), startMariadb()])));
      afterAll(() => Promise.all(servers.map((server) => server.stop())));
      let ledgers = 0;
      async function settings() {
        const [temporal, database] = servers;
        const name = `ledger_${++ledgers}`;
        await database.sql(`create database ${name}; grant all on ${name}.* to etl@'127.0.0.1'`);
        return { temporal: temporal.settings, state: database.url.replace(/shop$/, name) };
      }
      define({ settings, options: { ...PHONE, usesKeyboard: true } });
    });
  });
}
