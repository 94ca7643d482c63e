import { execFileSync } from 'node:child_process';
import { noteEnding } from '../../lib/models/build/results';
import { renderReport } from '../../lib/pages/report';
import { raise } from '../../lib/pipeline/alerts/outbox';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';
import { deadLinks, describeInBrowser, HOSTILE, overflowing, PHONE, textsOf, view } from './viewer';

const dayAfter = (date) => Date.parse(date) + 30 * 3_600_000;
const report = async (sandbox, last = DAY, options = {}) =>
  renderReport(await sandbox.context(), { now: dayAfter(last), ...options });
const typed = { source: { columns: { id: 'integer' } } };

/** A week with a date in each state. */
async function troubledWeek() {
  const sandbox = new Sandbox().job('orders', { ...typed, counters: { large: 'id > 1' } }).write({
    'data/2024-03-01.csv': 'id\n1\n',
    'data/2024-03-02.csv': 'id\n1\n',
    'data/2024-03-04.csv': 'id;extra\n1;a\n2;b\nx;c\n',
  });
  for (const date of ['2024-03-01', '2024-03-02', '2024-03-03', '2024-03-04']) await sandbox.run('orders', date);
  sandbox.write({ 'data/2024-03-02.csv': 'id\n1\n2\n' });
  await sandbox.ledger.dates.mark(await (await sandbox.context()).project.job('orders'), ['2024-03-05'], 'skipped');
  await sandbox.ledger.claims.take(await sandbox.task('orders', '2024-03-06'), { owner: 'test', targets: [] });
  await sandbox.ledger.database.run('update daybook_claims set expires_at = expires_at + 3600000');
  return report(sandbox, '2024-03-07');
}

describeInBrowser('the report of a troubled week', () => {
  let markup;
  beforeAll(async () => (markup = await troubledWeek()));

  test('opens with what needs attention, the worst first, each with its command', async () => {
    const page = await view(markup);
    expect(await textsOf(page, 'h1')).toEqual(['5 things need attention']);
    expect(await textsOf(page, '.concern p:first-child')).toEqual([
      'orders has 1 failed date 2024-03-03',
      'orders has 1 missing date 2024-03-07',
      'orders has 1 stale date 2024-03-02',
      'orders has 1 dead letter 2024-03-04',
      'orders reads other columns than it knows 2024-03-04',
    ]);
    expect(await textsOf(page, '.concern .command')).toEqual([
      'daybook run orders --date 2024-03-03',
      'daybook catchup orders',
      'daybook catchup orders --stale',
      'daybook dlq list orders',
      'daybook preview orders --date 2024-03-04',
    ]);
    expect(await deadLinks(page)).toEqual([]);
  });

  test('tells the states apart without colour, each under its weekday', async () => {
    const page = await view(markup);
    expect(await textsOf(page, '.month .day[title]')).toEqual(['1', '↻', '✕', '4', '–', '▸', '?']);
    const left = async (selector) => (await page.locator(selector).boundingBox()).x;
    expect(await left('.month [title^="2024-03-01"]')).toBe(await left('.month b:nth-child(5)'));
    expect(await textsOf(page, '.chart.rows title')).toContain('2024-03-04: 3, 1 dead');
  });

  test('opens the receipt of a date that is clicked', async () => {
    const page = await view(markup);
    await page.click('.month [title^="2024-03-04"]');
    await page.locator('.receipt:target').waitFor();
    expect(await textsOf(page, ':target [aria-label=Sources] tbody tr > *')).toEqual(['rows', '3', '2', '1', '0']);
    expect(await textsOf(page, ':target [aria-label=Outputs] td')).toEqual(['2', '2', '0', '0', '0']);
    expect(await textsOf(page, ':target [aria-label=Profile] td')).toEqual(['0', '2', '1', '2']);
    expect(await textsOf(page, ':target dd')).toEqual(
      expect.arrayContaining(['extra', 'large 1', expect.stringContaining('delimiter ";"')]),
    );
  });

  test('leads from a failure to its whole error by keyboard', async () => {
    const page = await view(markup);
    const stops = await page.locator('header a').count();
    for (let presses = 0; presses <= stops; presses++) await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    expect(await page.locator(':target pre:visible').textContent()).toContain('data/2024-03-03.csv');
  });

  test('is light or dark as the reader prefers', async () => {
    const paper = async (colorScheme) =>
      (await view(markup, { colorScheme })).evaluate(() => getComputedStyle(document.body).backgroundColor);
    expect([await paper('light'), await paper('dark')]).toEqual(['rgb(247, 246, 242)', 'rgb(18, 20, 19)']);
  });
});

describeInBrowser('the report', () => {
  test('keeps hostile text as text on a phone, and as one word in a command', async () => {
    const column = `it's $(echo no) <b class=planted>`;
    const record = `${HOSTILE.slice(1)}${'w'.repeat(200)}`;
    const sandbox = new Sandbox()
      .job('j'.repeat(90), { description: HOSTILE, params: { p: HOSTILE } })
      .job('orders', { source: { path: 'data/{date}*.csv', columns: { [column]: 'integer', note: 'string' } } })
      .write({
        [`data/${DAY}<i class=planted>.csv`]: `${column},note,<u class=planted>\n1,${record},\n${record},,\n`,
        'jobs/<s class=planted>.yaml': '',
      });
    await sandbox.run('orders');
    await raise(await sandbox.context(), { job: 'orders' }, [{ type: 'MINE', severity: 'ERROR', message: record }]);
    const page = await view(await report(sandbox, DAY, { ui: `http://127.0.0.1/${HOSTILE}`, prefix: HOSTILE }), PHONE);

    expect(await page.locator('img, script, .planted').count()).toBe(0);
    expect(await textsOf(page, '.reason pre')).toEqual([`${record},,`]);
    expect(await textsOf(page, '.alert p .quiet')).toContain(record);
    expect(await overflowing(page)).toEqual([]);

    await page.locator('.reason .command').first().click();
    const copied = await page.evaluate(() => getSelection().toString());
    const words = execFileSync('sh', ['-c', `daybook() { printf '%s\\n' "$@"; }; ${copied}`], { encoding: 'utf8' });
    expect(words.trim().split('\n')).toEqual([
      ...['dlq', 'export', 'orders', '--source', 'rows', '--stage', 'validate', '--type', 'invalid_integer'],
      ...['--column', column, '--out', 'fixes.jsonl'],
    ]);
  });

  test('says how to start in an empty project', async () => {
    const page = await view(await report(new Sandbox()));
    expect(await textsOf(page, 'h1, .command')).toEqual(['There are no jobs yet', 'daybook init']);
  });

  test('names broken jobs and broken models, and shows the rest', async () => {
    const sandbox = new Sandbox()
      .job('good')
      .job('bad', { colums: 1 })
      .job('lost', { depends_on: ['gone'] });
    await sandbox.write({ [`data/${DAY}.csv`]: 'id\n1\n', 'models/m.sql': "{{ ref('nothing') }}" }).run('good');
    const page = await view(await report(sandbox));
    expect(await textsOf(page, '.concern div')).toEqual([
      expect.stringMatching(/^bad cannot run jobs\/bad.yaml:\d+: unknown key "colums"/),
      expect.stringMatching(/^lost cannot run .*unknown job "gone"/),
      expect.stringMatching(/^Models cannot run .*nothing/),
      `lost has 1 missing date ${DAY}`,
    ]);
    expect(await textsOf(page, '.job-line .tag')).toEqual(['cannot run', 'cannot run', 'up to date']);
  });

  test('draws sources, jobs, outputs and models in order, with a failed model and no secret', async () => {
    const sandbox = new Sandbox()
      .job('first', { source: { path: undefined, command: ['pull', '--key', 'hunter2'] } })
      .job('second', { source: { path: undefined, job: 'first' } })
      .write({ 'models/total.sql': "select * from {{ source('second', 'copy') }}" });
    await noteEnding(
      (await sandbox.context()).ledger,
      { id: 'total', builds: true },
      { name: 'total', error: 'a test failed' },
    );
    const markup = await report(sandbox);
    const page = await view(markup);
    const leftToRight = await page.$$eval('.node', (nodes) =>
      nodes
        .sort((a, b) => a.getBoundingClientRect().x - b.getBoundingClientRect().x)
        .map((it) => it.firstElementChild.textContent),
    );
    expect(leftToRight).toEqual([
      ...['rows: pull', 'first: job', 'copy: out/first', 'second: job', 'copy: out/second', 'total: view, failed'],
    ]);
    expect(await textsOf(page, '.concern.failed div')).toEqual(['total failed its last build or test a test failed']);
    expect(markup).not.toContain('hunter2');
  });

  test('shows a date that was run long ago, among years of missing ones', async () => {
    const sandbox = new Sandbox().job('orders').write({ [`data/${DAY}.csv`]: 'id\n1\n' });
    await sandbox.run('orders');
    const page = await view(await report(sandbox, '2026-06-15'));
    expect(await textsOf(page, '.month figcaption')).toEqual(['March 2024', 'May 2026', 'June 2026']);
    expect(await textsOf(page, '.receipts summary time')).toEqual([DAY]);
  });

  test('asks nothing for an old failure of a job that ignores the date', async () => {
    const sandbox = new Sandbox().job('stock', { source: { path: 'stock.csv' } });
    expect((await sandbox.run('stock')).status).toBe('failed');
    await sandbox.write({ 'stock.csv': 'id\n1\n' }).run('stock', '2024-03-02');
    expect(await textsOf(await view(await report(sandbox, '2024-03-02')), 'h1')).toEqual(['Nothing needs attention']);
  });

  test("sums a stream's batches, and misses no quiet day", async () => {
    const sandbox = new Sandbox().job('events').write({ [`data/${DAY}.csv`]: 'id\n1\n2\n' });
    await sandbox.run('events');
    sandbox.write({ 'daybook.yaml': { connections: { bus: { type: 'pubsub', project: 'shop' } } } });
    sandbox.job('events', {
      start_date: undefined,
      source: { path: undefined, connection: 'bus', subscription: 'events', ...typed.source },
    });
    await sandbox.ledger.database.run("update daybook_dates set batch = 1, last_batch = 1, job_hash = ''");
    await sandbox.ledger.database.run(
      'insert into daybook_dates select job, date, 2, 2, targets, status, job_hash, landed_at, error, body from daybook_dates',
    );
    const page = await view(await report(sandbox, '2024-03-20'));
    expect(await textsOf(page, 'h1, .concern, .job-line > .quiet')).toEqual([
      'Nothing needs attention',
      `4 rows on ${DAY}`,
    ]);
  });

  test('stays under 4 MB for 100 jobs of ten years each', async () => {
    const sandbox = new Sandbox().write({ [`data/${DAY}.csv`]: 'id\n1\n' });
    for (let n = 0; n < 100; n++) sandbox.job(`job${n}`, { start_date: '2014-03-01' });
    await sandbox.run('job0');
    await sandbox.ledger.database.run(`
      with recursive days(day) as (select '2014-03-01' union all select date(day, '+1 day') from days where day < '${DAY}'),
        jobs(n) as (select 0 union all select n + 1 from jobs where n < 99)
      replace into daybook_dates
      select 'job' || n, day, 0, 0, '*', iif(n = 77 and day = '2015-01-01', 'failed', status), '', null, 'long ago',
        iif(day >= '2024', json_set(body, '$.targets', null), '{"targets":null}')
      from jobs, days, (select * from daybook_dates limit 1)`);
    const markup = await report(sandbox);
    expect(Buffer.byteLength(markup)).toBeLessThan(4_000_000);
    const page = await view(markup);
    expect(await textsOf(page, '.concern div')).toEqual(['job77 has 1 failed date 2015-01-01 long ago']);
    expect(await page.locator('.lead').textContent()).toContain('100 jobs · 365,399 dates succeeded');
    expect(await page.locator('.job .lineage').count()).toBe(100);
    expect(await deadLinks(page)).toEqual([]);
  });
});
