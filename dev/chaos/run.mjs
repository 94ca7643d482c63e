// `npm run chaos [-- --faults N --seed S --lanes L --only PATTERN --broken fencing|idempotence]`
// Strikes backfills, streams and replays with seeded faults. After each, all must equal a run that had none.
import { availableParallelism } from 'node:os';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { installAndBuild } from '../tools/setup.mjs';
import { drawFaults, inLanes, nameOf, serversOf } from './faults.mjs';
import { strike } from './strike.mjs';

/** A struck lane mostly waits for a lease or a timeout, so it takes several to keep a core busy. */
const LANES_PER_CORE = 5;
const MOST_FAULTS_PER_LANE = 6;

const text = (fallback) => ({ type: 'string', default: fallback });
const { values: options } = parseArgs({
  options: {
    faults: text('300'),
    seed: text('1'),
    lanes: text(String(LANES_PER_CORE * availableParallelism())),
    only: text(''),
    broken: { type: 'string' },
    built: { type: 'boolean' },
  },
});
if (![undefined, 'fencing', 'idempotence'].includes(options.broken))
  throw new Error(`--broken is fencing or idempotence, not "${options.broken}".`);
if (!options.built) installAndBuild();
delete process.env.TEMPORAL_ADDRESS;
// The servers are all on this machine, so the cloud clients have no credentials to look for.
Object.assign(process.env, { METADATA_SERVER_DETECTION: 'none', AWS_EC2_METADATA_DISABLED: 'true' });
const { seededRandom } = await import('../../dist/lib/project/example.js');
const { LANES } = await import('./jobs.mjs');
const { importTestServer } = await import('../bench/measure.mjs');

const START = {
  mysql: async () => (await importTestServer('mariadb')).startMariadb(),
  s3: async () => (await importTestServer('s3')).startMinio(),
  pubsub: async () => (await importTestServer('pubsub')).startPubsub(),
};
const servers = {};
const openLanes = new Set();
let isStopping = false;

async function openLane({ job, target }, broken) {
  const own = Object.fromEntries(serversOf({ job, target }).map((name) => [name, servers[name]]));
  const lane = await new LANES[job](target, own, broken).open();
  openLanes.add(lane);
  return lane;
}

const closeLane = (lane, options) => openLanes.delete(lane) && lane.close(options);

async function stopAll() {
  isStopping = true;
  for (const lane of openLanes) await closeLane(lane);
  for (const server of Object.values(servers)) await server.stop();
}

const faultFree = new Map();

/** A job's lane that has no faults, and its state after a step. It is taken only as far as some other lane has come. */
function faultFreeAfter(job, step) {
  async function advance() {
    const lane = step === 0 ? await openLane({ job, target: LANES[job].plainTarget }) : await laneBefore();
    await lane.advance();
    return { lane, state: await lane.state() };
  }
  const laneBefore = async () => (await faultFreeAfter(job, step - 1)).lane;
  const key = `${job} ${step}`;
  if (!faultFree.has(key)) faultFree.set(key, advance());
  return faultFree.get(key);
}

/** Prefers a fault that can strike the next step, which saves a step with no fault. */
function takeFitting(faults, step) {
  const fault = faults.find(({ needs }) => needs === step) ?? faults.find(({ needs }) => !needs) ?? faults[0];
  return faults.splice(faults.indexOf(fault), 1)[0];
}

const tally = { survived: 0, damaged: 0 };

/** Strikes one lane with each fault in turn. A damaged lane is kept to be looked at, and a new one takes its place. */
async function runLane(faults) {
  let lane;
  while (faults.length > 0) {
    lane ??= await openLane(faults[0], options.broken);
    const fault = takeFitting(faults, lane.nextStep);
    const started = Date.now();
    const states = await strike(lane, fault).catch((error) => [String(error)]);
    if (isStopping) return;
    const seconds = Math.round((Date.now() - started) / 1000);
    const { state: wanted } = await faultFreeAfter(fault.job, lane.sameStep);
    const wrong = states.find((state) => !isDeepStrictEqual(state, wanted));
    tally[wrong ? 'damaged' : 'survived']++;
    console.log(
      `${wrong ? 'DAMAGED' : 'ok     '} ${nameOf(fault)}, time ${fault.nth}, step ${lane.step}, ${seconds} s`,
    );
    if (!wrong) continue;
    console.log(`  wanted ${JSON.stringify(wanted)}\n  found  ${JSON.stringify(wrong)}\n  kept in ${lane.dir}`);
    await closeLane(lane, { keep: true });
    lane = undefined;
  }
  await closeLane(lane);
}

const random = seededRandom(1000 + Number(options.seed) * 7919);
const faults = drawFaults(Number(options.faults), new RegExp(options.only), random);
const atOnce = Number(options.lanes);
const waiting = inLanes(faults, Math.min(MOST_FAULTS_PER_LANE, Math.ceil(faults.length / atOnce)));
// The servers are detached, so Ctrl-C would leave them running.
process.once('SIGINT', () => stopAll().finally(() => process.exit(130)));
try {
  for (const name of new Set(faults.flatMap(serversOf))) servers[name] = await START[name]();
  await Promise.all(
    Array.from({ length: atOnce }, async () => {
      while (waiting.length > 0 && !isStopping) await runLane(waiting.shift());
    }),
  );
} finally {
  await stopAll();
}
console.log(`${tally.survived} faults survived, ${tally.damaged} did damage`);
process.exitCode = tally.damaged > 0 ? 1 : 0;
