import type { Runtime } from '../activities/runtime';
import { fullStateDisk } from '../lib/project/full-disk';

const WATCH_MS = 2000;

/** Warns when the disk under `.daybook` fills, until the result is called. The local Temporal then stalls in silence. */
export function watchDisk(runtime: Runtime): () => void {
  let wasFull = false;
  const timer = setInterval(() => {
    const advice = fullStateDisk(runtime.project.root);
    if (advice && !wasFull) runtime.log('warn', advice);
    wasFull = !!advice;
  }, WATCH_MS);
  return () => clearInterval(timer);
}
