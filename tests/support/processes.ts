import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';

/** Waits until `look` gives something, and gives that. The test's own time limit ends a wait in vain. */
export async function eventually(look) {
  for (; ; await sleep(25)) {
    const found = await look();
    if (found) return found;
  }
}

/** A zombie has ended, and only waits to be reaped. */
export const isRunning = (pid) => /^\s*[^Z\s]/.test(spawnSync('ps', ['-o', 'stat=', '-p', `${pid}`]).stdout.toString());

export const ended = (pid) => eventually(() => !isRunning(pid));
