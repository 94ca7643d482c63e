import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client } from 'pg';
import { freePort, startServer } from './process';
import { debianInstall, installed, run } from './provision';

/** conda-forge has no PgBouncer. */
export const provisionPgbouncer = () => installed('pgbouncer-debian', (folder) => debianInstall(folder, ['pgbouncer']));

/** A transaction pooler with a single session, so that whatever one client leaves in it the next one finds. */
export async function startPgbouncer({ port: serverPort, password }) {
  const [home, folder, port] = [provisionPgbouncer(), mkdtempSync(join(tmpdir(), 'daybook-pooler-')), await freePort()];
  chmodSync(folder, 0o755);
  const settings = [
    '[databases]',
    `postgres = host=127.0.0.1 port=${serverPort} user=etl password=${password}`,
    '[pgbouncer]',
    ...['listen_addr = 127.0.0.1', `listen_port = ${port}`, 'unix_socket_dir =', 'auth_type = any'],
    ...['pool_mode = transaction', 'default_pool_size = 1'],
    // It will not run as root.
    ...(process.getuid() === 0 ? ['user = nobody'] : []),
  ];
  writeFileSync(join(folder, 'pgbouncer.ini'), settings.join('\n'));
  const url = `postgres://etl@127.0.0.1:${port}/postgres`;
  const server = await startServer(join(home, 'usr/sbin/pgbouncer'), [join(folder, 'pgbouncer.ini')], {
    env: { ...process.env, LD_LIBRARY_PATH: join(home, 'usr/lib', `${run('uname', ['-m']).trim()}-linux-gnu`) },
    async answers() {
      const client = new Client(url);
      await client.connect();
      await client.end();
    },
  });
  return { url, stop: () => server.stop().then(() => rmSync(folder, { recursive: true })) };
}
