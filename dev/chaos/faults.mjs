// Which faults there are, and a seeded choice among them.

const kindsOf = (job, targets) => targets.map((target) => ({ job, target }));
const KINDS = [
  ...kindsOf('days', ['parquet', 'iceberg', 'mysql', 's3-parquet', 's3-iceberg']),
  ...['deletes', 'history', 'hours'].flatMap((job) => kindsOf(job, ['parquet', 'iceberg', 'mysql'])),
  ...kindsOf('long', ['parquet']),
  ...kindsOf('delivery', ['file', 's3-file']),
  ...kindsOf('stream', ['parquet', 'mysql']),
];
const DATE_POINTS = [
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
const STREAM_POINTS = ['gathered', 'landed', 'compacting'];
const ACTIONS = [
  'kill worker',
  'kill server',
  'kill both',
  'freeze worker',
  'stall write',
  'cut connections',
  'full disk',
  'second command',
];

export const nameOf = ({ job, target, action, point }) => `${job} ${target}: ${action} when ${point}`;

/** The servers that a lane needs, besides its own Temporal. */
export const serversOf = ({ job, target }) => [
  ...(/mysql|s3/.exec(target) ?? []),
  ...(job === 'stream' ? ['pubsub'] : []),
];

function isPossible(fault) {
  const { job, target, action, point } = fault;
  if (STREAM_POINTS.includes(point) && job !== 'stream') return false;
  if (point === 'moving files' && !/parquet|file/.test(target)) return false;
  // A stalled replay is overtaken by the next backfill. A stream has no backfills, and the long run no replays.
  if (action === 'stall write') return point === 'staged' && job !== 'stream' && job !== 'long';
  return action !== 'cut connections' || serversOf(fault).length > 0;
}

/** The kind of step that a fault needs, if it cannot strike both. */
function stepNeededBy({ action, point }) {
  if (action === 'stall write') return 'replay';
  return STREAM_POINTS.includes(point) ? 'input' : undefined;
}

/** How often every step is sure to reach a point. */
function arrivalsAt({ job, point }) {
  if (point === 'compacting') return 1;
  return job === 'stream' ? 2 : 3;
}

/** Every action on every kind of lane, in a seeded order and each at a seeded point, and then over again. */
export function drawFaults(count, only, random) {
  const shuffled = (items) =>
    items
      .map((item) => ({ item, order: random() }))
      .sort((a, b) => a.order - b.order)
      .map(({ item }) => item);
  // A stream has few faults in a run, so the first of each action goes to a point that only streams have.
  const pointsInOrder = () => {
    const [first, ...others] = shuffled(STREAM_POINTS);
    return [first, ...shuffled([...others, ...DATE_POINTS])];
  };
  const atEachPoint = (kind, action) =>
    pointsInOrder()
      .map((point) => ({ ...kind, action, point }))
      .filter((fault) => isPossible(fault) && only.test(nameOf(fault)));
  // A long run costs ten times as much as the others, so it is struck only when it is asked for by name.
  const kinds = KINDS.filter(({ job }) => job !== 'long' || only.source.includes('long'));
  const choices = shuffled(kinds.flatMap((kind) => ACTIONS.map((action) => atEachPoint(kind, action)))).filter(
    (faults) => faults.length > 0,
  );
  if (choices.length === 0) throw new Error(`No fault matches ${only}. One is "days mysql: full disk when staged".`);
  return Array.from({ length: count }, (_, index) => {
    const faults = choices[index % choices.length];
    const fault = faults[Math.floor(index / choices.length) % faults.length];
    return { ...fault, nth: 1 + Math.floor(random() * arrivalsAt(fault)), needs: stepNeededBy(fault) };
  });
}

/** Deals the faults out to lanes, each of one kind and with at most `most` of them. The longest come first. */
export function inLanes(faults, most) {
  const lanes = [];
  for (const fault of faults) {
    const hasRoom = (lane) => lane.length < most && lane[0].job === fault.job && lane[0].target === fault.target;
    const lane = lanes.find(hasRoom);
    if (lane) lane.push(fault);
    else lanes.push([fault]);
  }
  return lanes.sort((a, b) => b.length - a.length);
}
