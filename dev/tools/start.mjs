// `npm start`: backfills a generated example in demo/, and says what to try next.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { installAndBuild, ROOT, run } from './setup.mjs';

const EXAMPLE = 'employees';
const DEMO = join(ROOT, 'demo');

const daybook = (args, options) =>
  run(process.execPath, ['dist/scripts/daybook.js', ...args, '--project', 'demo'], options);
const daysAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString().slice(0, 10);

installAndBuild();
if (!existsSync(DEMO) || readdirSync(DEMO).length === 0)
  daybook(['init', '--example', EXAMPLE], { stdio: ['ignore', 'ignore', 'inherit'] });

// Each date overwrites the table, so in order each is seen to write its rows.
const range = ['--from', daysAgo(7), '--to', daysAgo(1), '--concurrency', '1'];
console.log(`\n$ daybook backfill ${EXAMPLE} ${range.join(' ')} --project demo\n`);
daybook(['backfill', EXAMPLE, ...range]);
console.log(`
The project is in demo/. Try:

  npx daybook up --project demo          # opens the Temporal Web UI, and prints its address
  npx daybook dlq list --project demo
  npx daybook query "select * from ${EXAMPLE}.${EXAMPLE} limit 3" --json --project demo`);
