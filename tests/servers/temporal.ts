import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { TUNING } from '../../workers/server/local-server';
import { temporalBinary } from '../../workers/server/temporal-binary';
import { freePort, startServer } from './process';

/** A Temporal server that no project owns, as a cluster would be. */
export async function startTemporal(namespace = 'pipelines') {
  const program = await temporalBinary(process.env, () => {});
  const port = await freePort();
  const address = `127.0.0.1:${port}`;
  const args = [
    'server',
    'start-dev',
    '--headless',
    '--ip',
    '127.0.0.1',
    '--port',
    `${port}`,
    '--namespace',
    namespace,
  ];
  const answers = () =>
    promisify(execFile)(program, ['operator', 'namespace', 'describe', '--namespace', namespace, '--address', address]);
  return { ...(await startServer(program, [...args, ...TUNING], { answers })), port, settings: { address, namespace } };
}
