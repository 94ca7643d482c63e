import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { scratch } from '../support/scratch';
import { freePort, startServer } from './process';
import { condaInstall, installed, run } from './provision';

const NOBODY = 65_534;
const HOST_KEY_TYPES = ['ed25519', 'ecdsa', 'rsa'];

export const provisionSshd = () =>
  installed('openssh-10', (folder) => condaInstall(folder, ['openssh=10', 'nss_wrapper', 'openssl']));

const program = (name) => join(provisionSshd(), 'bin', name);

export const sshKeygen = (...args) => run(program('ssh-keygen'), ['-q', ...args]);

/** Makes a key pair, and gives the public half as `type base64`. */
export function newKey(path, type, { passphrase = '', options = [] } = {}) {
  sshKeygen('-t', type, '-N', passphrase, '-C', '', '-f', path, ...options);
  return readFileSync(`${path}.pub`, 'utf8').trim();
}

/** nss_wrapper gives sshd a user database of its own, so that a password works without an account on this machine. */
function userDatabase(folder, home, password) {
  const isRoot = userInfo().uid === 0;
  const { uid, gid } = isRoot ? { uid: NOBODY, gid: NOBODY } : userInfo();
  // Run by root, sshd insists on this empty folder to confine itself in.
  if (isRoot) mkdirSync('/var/empty', { recursive: true });
  const hash = run(program('openssl'), ['passwd', '-6', password]).trim();
  const users = [`etl:${hash}:${uid}:${gid}::${home}:/bin/sh`, `sshd:*:${NOBODY}:${NOBODY}::/:/bin/false`];
  writeFileSync(join(folder, 'passwd'), `${users.join('\n')}\n`);
  writeFileSync(join(folder, 'group'), `etl:x:${gid}:\n`);
  return {
    LD_PRELOAD: join(provisionSshd(), 'lib', 'libnss_wrapper.so'),
    NSS_WRAPPER_PASSWD: join(folder, 'passwd'),
    NSS_WRAPPER_GROUP: join(folder, 'group'),
  };
}

async function greets(port) {
  const socket = connect(port, '127.0.0.1');
  await once(socket, 'data').finally(() => socket.destroy());
}

/** OpenSSH serving SFTP to the user `etl`, whose files are in `home`. `flags` are sftp-server's: read-only by default. */
export async function startSshd(flags = '-R') {
  const [folder, port, password] = [scratch(), await freePort(), randomUUID()];
  const [home, authorized] = [join(folder, 'home'), join(folder, 'authorized_keys')];
  chmodSync(folder, 0o755);
  mkdirSync(home);
  chmodSync(home, 0o777);
  const hostKeys = Object.fromEntries(HOST_KEY_TYPES.map((type) => [type, newKey(join(folder, type), type)]));
  const configuration = [
    ...HOST_KEY_TYPES.map((type) => `HostKey ${join(folder, type)}`),
    `ListenAddress 127.0.0.1:${port}`,
    `AuthorizedKeysFile ${authorized}`,
    'AllowUsers etl',
    'PidFile none',
    'StrictModes no',
    'PerSourcePenalties no',
    'DisableForwarding yes',
    'Subsystem sftp internal-sftp',
    `ForceCommand internal-sftp ${flags}`,
  ];
  writeFileSync(join(folder, 'sshd_config'), configuration.join('\n'));
  const { stop } = await startServer(program('sshd'), ['-D', '-e', '-f', join(folder, 'sshd_config')], {
    env: userDatabase(folder, home, password),
    answers: () => greets(port),
  });
  const knownHosts = join(folder, 'known_hosts');
  writeFileSync(knownHosts, `[127.0.0.1]:${port} ${hostKeys.ed25519}\n`);
  return {
    settings: { type: 'sftp', host: '127.0.0.1', port, user: 'etl', password, known_hosts: knownHosts },
    home,
    hostKeys,
    authorize: (publicKey) => writeFileSync(authorized, `${publicKey}\n`, { flag: 'a' }),
    stop,
  };
}
