import { existsSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { dirname, join } from 'node:path';
import { createConnection } from 'mysql2/promise';
import { freePort, startServer } from './process';
import { condaInstall, debianInstall, installed, onPath, run } from './provision';

const PASSWORD = 'pw-8d41c7';

/** conda-forge has no MariaDB server. */
const unpackDebianPackages = (folder) =>
  debianInstall(folder, ['mariadb-server', 'mariadb-server-core', 'mariadb-client', 'mariadb-client-core']);

/** The folder that holds MariaDB's `bin` and `share`: the machine's own, or else a copy in the cache. */
export function provisionMariadb() {
  const installer = onPath('mariadb-install-db');
  return installer
    ? dirname(dirname(realpathSync(installer)))
    : join(installed('mariadb-debian', unpackDebianPackages), 'usr');
}

export const provisionMysql = () => installed('mysql-9', (folder) => condaInstall(folder, ['mysql-server=9']));

async function start(program, initialize, extraArguments, env = process.env) {
  const folder = mkdtempSync(join(tmpdir(), 'daybook-mysql-'));
  const socketPath = join(folder, 'socket');
  const port = await freePort();
  const options = ['--no-defaults', `--datadir=${join(folder, 'data')}`, `--user=${userInfo().username}`];
  initialize(options);
  let root;
  const login = { socketPath, user: 'root', multipleStatements: true, rowsAsArray: true, charset: 'utf8mb4' };
  const listening = [`--port=${port}`, '--bind-address=127.0.0.1', `--socket=${socketPath}`];
  const server = await startServer(program, [...options, ...listening, ...extraArguments], {
    env,
    answers: async () => (root = await createConnection({ ...login, typeCast: (field) => field.string('utf8') })),
  });
  await root.query(`create database shop character set utf8mb4; use shop; set time_zone = '+00:00';
    create user etl@'127.0.0.1' identified by '${PASSWORD}'; grant all on shop.* to etl@'127.0.0.1'`);
  return {
    port,
    socketPath,
    password: PASSWORD,
    url: `mysql://etl:${PASSWORD}@127.0.0.1:${port}/shop`,
    /** Runs statements as root in the database `shop`. Rows are arrays of text. */
    sql: async (text) => (await root.query(text))[0],
    async stop() {
      root.destroy();
      await server.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

export function startMariadb() {
  const home = provisionMariadb();
  const libraries = [home, dirname(home)].map((root) => join(root, 'lib', `${run('uname', ['-m']).trim()}-linux-gnu`));
  const env = { ...process.env, LD_LIBRARY_PATH: libraries.join(':') };
  const setUp = [`--basedir=${home}`, '--auth-root-authentication-method=normal', '--skip-test-db'];
  return start(
    ['sbin', 'bin'].map((folder) => join(home, folder, 'mariadbd')).find(existsSync),
    (options) => run(join(home, 'bin', 'mariadb-install-db'), [...options, ...setUp], { env }),
    [`--basedir=${home}`, '--innodb-flush-log-at-trx-commit=2'],
    env,
  );
}

export function startMysql() {
  const program = join(provisionMysql(), 'bin', 'mysqld');
  const quick = ['--mysqlx=OFF', '--skip-log-bin', '--innodb-flush-log-at-trx-commit=2', '--performance-schema=OFF'];
  return start(program, (options) => run(program, [...options, '--initialize-insecure']), quick);
}
