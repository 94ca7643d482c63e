// `npm run chaos [-- --faults N --seed S --lanes L --only TEXT --broken fencing|idempotence]`
// Strikes backfills and replays with seeded faults. After each, all must equal a run that had none.
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { installAndBuild } from '../tools/setup.mjs';

const text = (fallback) => ({ type: 'string', default: fallback });
const { values: options } = parseArgs({
  options: {
    faults: text('200'),
    seed: text('1'),
    lanes: text('3'),
    only: text(''),
    broken: { type: 'string' },
    built: { type: 'boolean' },
  },
});
if (!options.built) installAndBuild();
delete process.env.TEMPORAL_ADDRESS;
const { seededRandom } = await import('../../dist/lib/project/example.js');
const { Lane, stateAfter } = await import('./lane.mjs');
const { importTestServer } = await import('../bench/measure.mjs');

const TARGETS = [
  ...['parquet', 'iceberg', 'mysql', 's3-parquet', 's3-iceberg'],
  ...['deletes', 'history'].flatMap((keyed) => ['parquet', 'iceberg', 'mysql'].map((target) => `${keyed} ${target}`)),
];
const POINTS = [
  'loaded',
  'transformed',
  'publishing',
  'staged',
  'committing',
  'moving files',
  'committed',
  'written',
  'recorded',
];
const ACTIONS = [
  'kill worker',
  'kill server',
  'kill both',
  'freeze worker',
  'cut connections',
  'full disk',
  'second command',
];

const serverOf = (target) => /\b(mysql|s3)/.exec(target)?.[0];
const nameOf = ({ target, action, point }) => `${target}: ${action} when ${point}`;

/** Every action at every point of every target, in a seeded order, and then over again. */
function drawFaults(count, random) {
  const kinds = TARGETS.flatMap((target) =>
    POINTS.flatMap((point) => ACTIONS.map((action) => ({ target, point, action }))),
  )
    .filter(({ target, point }) => point !== 'moving files' || target.endsWith('parquet'))
    .filter(({ target, action }) => action !== 'cut connections' || serverOf(target))
    .filter((kind) => new RegExp(options.only).test(nameOf(kind)));
  const shuffled = kinds.map((kind) => ({ ...kind, order: random() })).sort((a, b) => a.order - b.order);
  return Array.from({ length: count }, (_, index) => ({
    ...shuffled[index % kinds.length],
    nth: 1 + Math.floor(random() * 3),
  }));
}

let lanesMade = 0;

async function faultFreeStates(target, server) {
  const lane = new Lane(target, { name: `clean${lanesMade++}`, server });
  const states = [];
  while (states.length < 5) states.push(await lane.advance().then(() => lane.state()));
  lane.remove();
  return states;
}

const tally = { survived: 0, damaged: 0 };

async function strike(target, faults, states, server) {
  let lane;
  for (let fault = faults.shift(); fault; fault = faults.shift()) {
    lane ??= new Lane(target, { name: `lane${lanesMade++}`, server, broken: options.broken });
    const found = await lane
      .advanceWith(fault)
      .then(() => lane.state())
      .catch(String);
    const wanted = states[stateAfter(lane.step)];
    const isRight = isDeepStrictEqual(found, wanted);
    tally[isRight ? 'survived' : 'damaged']++;
    console.log(`${isRight ? 'ok     ' : 'DAMAGED'} ${nameOf(fault)}, time ${fault.nth}, step ${lane.step}`);
    if (isRight) continue;
    console.log(`  wanted ${JSON.stringify(wanted)}\n  found  ${JSON.stringify(found)}\n  kept in ${lane.dir}`);
    lane = undefined;
  }
  lane?.remove();
}

const faults = drawFaults(Number(options.faults), seededRandom(1000 + Number(options.seed) * 7919));
const START = {
  mysql: async () => (await importTestServer('mariadb')).startMariadb(),
  s3: async () => (await importTestServer('s3')).startMinio(),
};
const servers = {};
try {
  for (const name of new Set(faults.flatMap(({ target }) => serverOf(target) ?? [])))
    servers[name] = await START[name]();
  await Promise.all(
    TARGETS.map(async (target) => {
      const own = faults.filter((fault) => fault.target === target);
      const server = servers[serverOf(target)];
      const states = own.length > 0 && (await faultFreeStates(target, server));
      await Promise.all(Array.from({ length: Number(options.lanes) }, () => strike(target, own, states, server)));
    }),
  );
} finally {
  for (const server of Object.values(servers)) await server.stop();
}
console.log(`${tally.survived} faults survived, ${tally.damaged} did damage`);
process.exitCode = tally.damaged > 0 ? 1 : 0;
