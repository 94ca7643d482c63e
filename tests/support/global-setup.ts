import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { TUNING } from '../../workers/server/local-server';
import { freePort, LOOPBACK } from '../../workers/server/ports';
import { temporalBinary } from '../../workers/server/temporal-binary';

/** Hands each activity straight to the worker that scheduled it, which saves a round trip for every step. */
const EAGER_ACTIVITIES = ['--dynamic-config-value', 'system.enableActivityEagerExecution=true'];

/** Starts one Temporal server for the whole run. It does not wait for it, since many test files never connect. */
export default async function startTemporal() {
  const program = await temporalBinary(process.env, console.error).catch((error) => console.error(error.message));
  if (!program) return;
  const port = await freePort();
  const flags = ['--port', `${port}`, '--ip', LOOPBACK, '--headless', ...TUNING, ...EAGER_ACTIVITIES];
  const server = spawn(program, ['server', 'start-dev', ...flags], {
    env: { GOGC: '400', ...process.env },
    stdio: 'ignore',
  });
  const ended = once(server, 'exit');
  // Its database is in memory, so it has nothing to save.
  const kill = () => server.kill('SIGKILL');
  process.once('exit', kill);
  globalThis.stopTemporal = () => Promise.all([kill(), ended]);
  process.env.TEST_TEMPORAL_PORT = `${port}`;
}
