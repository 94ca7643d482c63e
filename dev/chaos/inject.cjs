// Runs a command, and strikes once at a chosen step. The product holds no hook for that, so this wraps functions of
// the built modules in dist/, and then starts the `daybook` command as users do.
const fs = require('node:fs');
const net = require('node:net');

const { point, nth, action, broken, target, serverPort } = JSON.parse(process.env.CHAOS);
const built = (path) => require(`../../dist/lib/${path}.js`);
const sockets = [];
let arrivals = 0;

const killServer = () =>
  process.kill(JSON.parse(fs.readFileSync('.daybook/temporal/server.json', 'utf8')).pid, 'SIGKILL');
const killWorker = () => process.kill(process.pid, 'SIGKILL');

const ACTIONS = {
  'kill worker': killWorker,
  'kill server': killServer,
  'kill both': () => killServer() && killWorker(),
  'freeze worker': () => process.kill(process.pid, 'SIGSTOP'),
  'cut connections': () => sockets.map((socket) => socket.remotePort === serverPort && socket.resetAndDestroy()),
  'full disk': () => {
    throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' });
  },
  'second command': () => {},
};

function reach(here) {
  if (here !== point || ++arrivals !== nth) return;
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

function after(owner, name, here) {
  wrap(owner, name, async (original, ...args) => {
    const result = await original(...args);
    await arrive(here);
    return result;
  });
}

function aimAtSteps() {
  const { Recording } = built('ledger/recording');
  after(built('pipeline/read'), 'readLanded', 'loaded');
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
  const store =
    target === 's3-parquet' ? built('connectors/s3/store').S3Store : built('storage/local-store').LocalStore;
  wrap(store.prototype, 'move', async (move, ...args) => {
    await arrive('moving files');
    return move(...args);
  });
  after(built('pipeline/write'), 'write', 'written');
  after(Recording.prototype, 'record', 'recorded');
  wrap(net.Socket.prototype, 'connect', (connect, ...args) => sockets[sockets.push(connect(...args)) - 1]);
}

/** To show that the check can fail. */
function breakPromise() {
  wrap(built('core/modes'), 'decideChange', (decide, intent, targetState) => {
    if (broken === 'fencing') return decide(intent, { ...targetState, token: 0 });
    return intent.mode === 'append' && targetState.token === intent.token
      ? { kind: 'insert' }
      : decide(intent, targetState);
  });
}

aimAtSteps();
if (broken) breakPromise();
require('../../dist/scripts/daybook.js');
