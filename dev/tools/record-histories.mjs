// Records a history of each kind of workflow into tests/histories/NAME. Later code must still replay them.
// Usage: node dev/tools/record-histories.mjs NAME [BUILT_CHECKOUT]. Histories that the set already has are kept.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { importTestServer } from '../bench/measure.mjs';
import { ROOT } from './setup.mjs';

const require = createRequire(import.meta.url);
const { historyToJSON } = require('@temporalio/common/lib/proto-utils');
const { TestWorkflowEnvironment } = require('@temporalio/testing');
const { temporalBinary } = require('../../dist/workers/server/temporal-binary.js');

const [name, checkout = ROOT] = process.argv.slice(2);
if (!name) throw new Error('Give the set a name, such as the version: node dev/tools/record-histories.mjs 0.2');

const dir = mkdtempSync(join(tmpdir(), 'daybook-histories-'));
const argsOf = (command) => [join(checkout, 'dist/scripts/daybook.js'), ...command.split(' '), '--project', dir];
const daybook = (command) => spawnSync(process.execPath, argsOf(command), { stdio: 'inherit' });
const writeJob = (job, text) =>
  writeFileSync(join(dir, `jobs/${job}.yaml`), `${text}\noutputs: { copy: { path: out/${job} } }\n`);

const day = (ago) => new Date(Date.now() - ago * 86_400_000).toISOString().slice(0, 10);

async function openWorkflow(isWanted) {
  for (; ; await sleep(200))
    for await (const workflow of client.workflow.list({ query: "ExecutionStatus = 'Running'" }))
      if (isWanted(workflow.workflowId)) return client.workflow.getHandle(workflow.workflowId);
}

/** Cancels a run in the middle of a date, and then a rebuild that the standing replay workflow has started. */
async function cancelRuns() {
  const cancelOnceLoading = async () => {
    while (!existsSync(join(dir, 'loading'))) await sleep(200);
    await openWorkflow((id) => id.includes('/slow/') && id.endsWith(`/${day(1)}`));
    daybook('cancel slow');
    rmSync(join(dir, 'loading'));
  };
  daybook(`backfill slow --from ${day(1)} --to ${day(1)} --detach`);
  await cancelOnceLoading();
  await (await openWorkflow((id) => id.endsWith('/slow/replay'))).signal('retry', { date: day(1) });
  await cancelOnceLoading();
}

/** Between them these reach every workflow, and in `date` a failure, a wait and a dependency. */
async function exercise() {
  daybook(`run reader --date ${day(12)}`);
  daybook(`backfill orders --from ${day(3)} --to ${day(0)}`);
  daybook('catchup orders');
  daybook('dlq replay orders');
  daybook(`run late --date ${day(1)}`);
  daybook('models build');
  daybook('schedule trigger orders');
  daybook(`backfill long --from ${day(16)} --to ${day(1)}`);
  await cancelRuns();
  daybook('stream start taps --detach');
  await topic.publish([{ gate: 1 }, 'poison']);
  await sleep(10_000);
  daybook('stream stop taps');
}

async function save() {
  const longest = new Map();
  for await (const { type, status, workflowId, runId } of client.workflow.list()) {
    const history = await client.workflow.getHandle(workflowId, runId).fetchHistory();
    const isSequel = history.events[0].workflowExecutionStartedEventAttributes.continuedExecutionRunId;
    const kind = `${type}-${isSequel ? 'resumed-' : ''}${status.name.toLowerCase().replaceAll('_', '-')}`;
    if (history.events.length > (longest.get(kind)?.history.events.length ?? 0))
      longest.set(kind, { workflowId, history });
  }
  mkdirSync(join(ROOT, 'tests/histories', name), { recursive: true });
  const anonymous = (key, value) => (/identity|^binaryChecksum$|^stackTrace$/i.test(key) ? undefined : value);
  for (const [kind, { workflowId, history }] of longest) {
    const text = JSON.stringify({ workflowId, history: JSON.parse(historyToJSON(history)) }, anonymous);
    const file = join(ROOT, 'tests/histories', name, `${kind}.json`);
    if (!existsSync(file)) writeFileSync(file, `${text.replace(/"\d+@[^"]*"/g, '"worker"')}\n`);
  }
}

process.env.METADATA_SERVER_DETECTION = 'none';
process.env.AWS_EC2_METADATA_DISABLED = 'true';
// The server suggests continuing as new early, so that such a history stays small.
const server = await TestWorkflowEnvironment.createLocal({
  server: {
    executable: { type: 'existing-path', path: await temporalBinary(process.env, console.error) },
    extraArgs: ['--dynamic-config-value', 'limit.historyCount.suggestContinueAsNew=90'],
  },
});
const { client } = server;
process.env.TEMPORAL_ADDRESS = server.address;
const broker = await (await importTestServer('pubsub')).startPubsub();
const topic = await broker.topic('taps');
daybook('init');
writeFileSync(join(dir, 'daybook.yaml'), JSON.stringify({ connections: { broker: broker.settings } }));
writeJob('taps', 'stream: { every: 1s }\nsources: { rows: { connection: broker, subscription: taps } }');
appendFileSync(join(dir, 'jobs/orders.yaml'), 'schedule: "0 0 1 1 *"\nmodels: totals\n');
writeJob('reader', 'sources: { rows: { job: orders } }');
writeJob('late', 'sources: { rows: { path: "never-{date}.csv", if_missing: wait, wait_for: 1s } }');
writeFileSync(join(dir, 'one.csv'), 'id\n1\n');
writeJob('long', 'concurrency: 1\nsources: { rows: { path: one.csv } }');
writeJob('slow', 'sources: { rows: { command: [sh, -c, "touch loading; exec sleep 60", "{date}"] } }');
mkdirSync(join(dir, 'models'));
writeFileSync(join(dir, 'models/totals.sql'), "select sum(total) as total from {{ source('orders', 'revenue') }}");
const up = spawn(process.execPath, argsOf('up'), { stdio: ['ignore', 'pipe', 'inherit'] });
try {
  await once(up.stdout, 'data');
  await exercise();
  await save();
} finally {
  up.kill();
  await once(up, 'exit');
  await broker.stop();
  await server.teardown();
  rmSync(dir, { recursive: true });
}
