// Remakes docs/report.png and docs/console.png from a generated project, which the built CLI really runs.
// Run `npm run build` first. With a folder as its argument, it leaves the project there.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { importTestServer } from '../bench/measure.mjs';
import { underUp } from '../bench/up.mjs';

const root = fileURLToPath(new URL('../..', import.meta.url));
const [kept] = process.argv.slice(2);
const folder = kept ? resolve(kept) : mkdtempSync(join(tmpdir(), 'daybook-screenshot-'));
const project = join(folder, 'shop');

const DAYS = 40;
const daysAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString().slice(0, 10);

function write(name, text) {
  mkdirSync(dirname(join(project, name)), { recursive: true });
  writeFileSync(join(project, name), text);
}

function daybook(expectedCode, ...args) {
  const program = join(root, 'dist/scripts/daybook.js');
  const { status, stderr } = spawnSync(process.execPath, [program, ...args], { cwd: project, encoding: 'utf8' });
  if (status !== expectedCode) throw new Error(`daybook ${args.join(' ')} ended with ${status}:\n${stderr}`);
}

function ordersOf(ago) {
  const isWeekend = new Date(daysAgo(ago)).getUTCDay() % 6 === 0;
  const count = Math.round((5200 - ago * 22 + ((ago * 7919) % 600)) * (isWeekend ? 0.62 : 1));
  const rows = Array.from({ length: count }, (_, n) => `${ago * 10_000 + n},shop-${n % 40},${5 + (n % 95)}.50`);
  if ([2, 11, 12].includes(ago)) rows[40] = `${ago * 10_000 + 40},shop-7,n/a`;
  return `id,customer,amount\n${rows.join('\n')}\n`;
}

function generate() {
  write(
    'jobs/orders.yaml',
    `description: Each day's orders, checked, and their revenue by customer.
start_date: ${daysAgo(DAYS)}
schedule: "30 2 * * *"
sources:
  orders:
    path: data/orders-{date}.csv
    columns: { id: integer, customer: string, amount: "decimal(10,2)" }
outputs:
  revenue:
    sql: select customer, sum(amount) as total from orders group by customer
    path: out/revenue
`,
  );
  write(
    'jobs/payouts.yaml',
    `start_date: ${daysAgo(14)}
days: [mon, tue, wed, thu, fri]
sources: { revenue: { job: orders } }
outputs: { due: { path: out/payouts } }
`,
  );
  write(
    'jobs/stock.yaml',
    `start_date: ${daysAgo(28)}
sources: { stock: { path: "data/stock-{date}.csv" } }
outputs: { levels: { path: out/stock } }
`,
  );
  write(
    'models/top_customers.sql',
    "select customer, sum(total) as total from {{ source('orders', 'revenue') }} group by 1",
  );
  for (let ago = 1; ago <= DAYS; ago++) {
    if (ago !== 5) write(`data/orders-${daysAgo(ago)}.csv`, ordersOf(ago));
    write(`data/stock-${daysAgo(ago)}.csv`, `item,units\n${'tea,4\n'.repeat(900 + ago)}`);
  }
}

async function photograph(address) {
  const browser = await (await importTestServer('browser')).launchBrowser();
  try {
    const page = await browser.newPage({ viewport: { width: 1160, height: 1400 } });
    await page.goto(address);
    await page.getByRole('button', { name: 'Pause schedule' }).waitFor();
    await page.screenshot({ path: join(root, 'docs/report.png') });
    await page.getByRole('link', { name: /has \d+ dead letters/ }).click();
    await page.setViewportSize({ width: 1160, height: 760 });
    await page.getByRole('button', { name: 'Edit' }).first().click();
    await page.getByRole('textbox', { name: 'amount' }).fill('12.50');
    await page.getByText('It would pass.').waitFor();
    await page.screenshot({ path: join(root, 'docs/console.png') });
  } finally {
    await browser.close();
  }
}

try {
  generate();
  daybook(1, 'catchup', 'orders');
  daybook(0, 'catchup', 'stock');
  daybook(0, 'backfill', 'payouts', '--from', daysAgo(14), '--to', daysAgo(6));
  await underUp(project, (addresses) => photograph(addresses.console));
} finally {
  if (!kept) rmSync(folder, { recursive: true });
}
