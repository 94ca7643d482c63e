import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { DAYBOOK } from './measure.mjs';

/** Does `work` with the addresses that `daybook up` prints, while that runs in `dir`. */
export async function underUp(dir, work) {
  const up = spawn(process.execPath, [DAYBOOK, 'up', '--json', '--port', '0'], {
    cwd: dir,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const ended = once(up, 'close');
  try {
    const [printed] = await Promise.race([once(up.stdout, 'data'), ended]);
    return await work(JSON.parse(printed));
  } finally {
    up.kill('SIGINT');
    await ended;
  }
}
