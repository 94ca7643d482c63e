// Runs a command, and strikes once at a chosen step. The product holds no hook for that, so this wraps functions of
// the built modules in dist/, and then starts the `daybook` command as users do.
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const { Context } = require('@temporalio/activity');

const { job, point, nth, action, broken, target, ports } = JSON.parse(process.env.CHAOS);
const built = (path) => require(`../../dist/lib/${path}.js`);
const sockets = [];
let arrivals = 0;
let isStalled = false;

const killServer = () =>
  process.kill(JSON.parse(fs.readFileSync('.daybook/temporal/server.json', 'utf8')).pid, 'SIGKILL');
const killWorker = () => process.kill(process.pid, 'SIGKILL');

/** Holds up one call until the lane says to go on. The rest of the process lives, so Temporal cancels nothing. */
async function stall() {
  const told = once(process, 'SIGUSR2');
  isStalled = true;
  fs.writeFileSync('struck', '');
  await told;
  isStalled = false;
}

const ACTIONS = {
  'kill worker': killWorker,
  'kill server': killServer,
  'kill both': () => killServer() && killWorker(),
  'freeze worker': () => process.kill(process.pid, 'SIGSTOP'),
  'cut connections': () => sockets.map((socket) => ports.includes(socket.remotePort) && socket.resetAndDestroy()),
  'full disk': () => {
    throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' });
  },
  'second command': () => {},
};

const isInline = () => Context.current().info.activityType === 'inlineDate';
const isAimedAt = (here) => here === point && (job !== 'long' || isInline()) && ++arrivals === nth;

function reach(here) {
  if (!isAimedAt(here)) return;
  fs.writeFileSync('struck', '');
  ACTIONS[action]();
}

/** The turn of the event loop lets another date's ledger transaction end, which a frozen process would otherwise hold. */
async function arrive(here) {
  await new Promise(setImmediate);
  reach(here);
}

function wrap(owner, name, wrapper) {
  const original = owner[name];
  if (!original) throw new Error(`The chaos run wraps "${name}", which the build does not have.`);
  owner[name] = function (...args) {
    return wrapper((...given) => original.apply(this, given), ...args);
  };
}

function before(owner, name, here) {
  wrap(owner, name, async (original, ...args) => {
    await arrive(here);
    return original(...args);
  });
}

function after(owner, name, here) {
  wrap(owner, name, async (original, ...args) => {
    const result = await original(...args);
    await arrive(here);
    return result;
  });
}

function aimAtSteps() {
  const { Recording } = built('ledger/recording');
  after(built('pipeline/read'), 'readPinned', 'loaded');
  after(built('pipeline/transform'), 'transform', 'transformed');
  after(Recording.prototype, 'beginPublishing', 'publishing');
  wrap(built('connectors/publish'), 'publish', async (publish, destination, publication, workspace) => {
    const staging = { stage: (...args) => destination.stage(...args) };
    after(staging, 'stage', 'staged');
    const approve = (outcome) => {
      publication.approve(outcome);
      reach('committing');
    };
    const outcome = await publish(staging, { ...publication, approve }, workspace);
    await arrive('committed');
    return outcome;
  });
  const store = target.startsWith('s3-')
    ? built('connectors/s3/store').S3Store
    : built('storage/local-store').LocalStore;
  before(store.prototype, 'move', 'moving files');
  after(built('pipeline/write'), 'write', 'written');
  after(Recording.prototype, 'record', 'recorded');
  wrap(net.Socket.prototype, 'connect', (connect, ...args) => sockets[sockets.push(connect(...args)) - 1]);
}

/**
 * A write hangs once it is staged, while its worker's lease renewals fail. Only its fencing token can stop such a write
 * if its rows are in a database or a bucket. A frozen worker never gets that far: its activity is cancelled as it wakes.
 */
function stallWrite() {
  wrap(built('ledger/claims').Claims.prototype, 'hold', (hold, claim) =>
    isStalled ? Promise.reject(new Error('the ledger cannot be reached')) : hold(claim),
  );
  wrap(built('connectors/publish'), 'publish', async (publish, destination, ...rest) => {
    async function stage(...args) {
      const staged = await destination.stage(...args);
      if (!isAimedAt('staged')) return staged;
      await stall();
      return { commit: () => staged.commit(), close: () => staged.close().finally(stall) };
    }
    return publish({ stage }, ...rest);
  });
}

/** Also notes each message that is acknowledged, which tells the lane when the subscription is empty. */
function aimAtStream() {
  const { Gathering } = built('pipeline/stream/gathering');
  after(Gathering.prototype, 'take', 'gathered');
  after(Gathering.prototype, 'land', 'landed');
  before(built('pipeline/stream/fold'), 'foldEntries', 'compacting');
  const { PubsubSubscription } = built('connectors/pubsub/subscription');
  const messageIds = new Map();
  wrap(PubsubSubscription.prototype, 'pull', async (pull, most) => {
    const deliveries = await pull(most);
    for (const { ackId, id } of deliveries) messageIds.set(ackId, id);
    return deliveries;
  });
  wrap(PubsubSubscription.prototype, 'acknowledge', (acknowledge, ackIds) => {
    fs.appendFileSync('acknowledged', ackIds.map((ackId) => `${messageIds.get(ackId)}\n`).join(''));
    return acknowledge(ackIds);
  });
}

/** To show that the check can fail, each changes how a destination's commit is decided, and nothing else. */
const BROKEN = {
  fencing: (write, targetState) => write.decide({ ...targetState, token: 0 }),
  idempotence: async (write, targetState) =>
    write.mode === 'append' && targetState.token === write.token ? { kind: 'insert' } : write.decide(targetState),
};

function breakPromise() {
  wrap(built('connectors/publish'), 'publish', (publish, destination, ...rest) => {
    const stage = (write, workspace) =>
      destination.stage({ ...write, decide: (targetState) => BROKEN[broken](write, targetState) }, workspace);
    return publish({ stage }, ...rest);
  });
}

if (action === 'stall write') stallWrite();
else if (action) aimAtSteps();
if (process.argv[2] === 'stream') aimAtStream();
if (broken) breakPromise();
require('../../dist/scripts/daybook.js');
