// One date of many one-row files, less the cost of a run that has only one.
import { inFolder, median, shown } from './measure.mjs';
import { DATE, runJob } from './race.mjs';

const GOAL_MS = 1;
const JOB = `start_date: ${DATE}
sources:
  sales:
    path: in/*.csv
outputs:
  sales:
    path: out/sales
`;

function timeOf(count, runs) {
  const files = Array.from({ length: count }, (_, id) => [`in/${id}.csv`, `id,sku,price\n${id},sku-${id},1.50\n`]);
  const project = { 'daybook.yaml': '', 'jobs/files.yaml': JOB, ...Object.fromEntries(files) };
  return inFolder(project, (dir) => median(runs, () => runJob(dir, 'files', { read: count, dead: 0 })));
}

export default async function* files({ runs, scale }) {
  const count = Math.round(10_000 * scale);
  const [one, many] = [await timeOf(1, runs), await timeOf(count, runs)];
  const each = (1000 * (many.seconds - one.seconds)) / count;
  yield {
    work: `One date of ${count.toLocaleString('en-US')} one-row files`,
    figure: `${shown(many)}: ${each.toFixed(2)} ms a file`,
    goal: `${GOAL_MS} ms`,
    met: each <= GOAL_MS,
  };
}
