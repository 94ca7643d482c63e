import { chmodSync, mkdirSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { sftp } from '../../lib/connectors/sftp';
import { SftpServer } from '../../lib/connectors/sftp/server';
import { withSftp } from '../../lib/connectors/sftp/session';
import { JobError, TransientError } from '../../lib/core/errors';
import { freePort } from '../servers/process';
import { describeWith } from '../servers/provision';
import { startProxy } from '../servers/proxy';
import { newKey, provisionSshd, sshKeygen, startSshd } from '../servers/sshd';
import { scratch } from '../support/scratch';
import { fileSourceConformance, landFrom } from './file-source-conformance';

describeWith('OpenSSH', provisionSshd)('SFTP', () => {
  const project = scratch();
  let server;
  let system;

  const open = (settings = {}) => sftp.open(sftp.settings.parse({ ...server.settings, ...settings }), project);
  const check = async (settings) => (await open(settings)).check();
  const refusal = async (settings) => {
    const error = await check(settings).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(JobError);
    return error.message;
  };
  function put(name, content) {
    mkdirSync(dirname(join(server.home, name)), { recursive: true });
    writeFileSync(join(server.home, name), content);
  }
  function knownHosts(...lines) {
    const known_hosts = join(scratch(), 'known_hosts');
    writeFileSync(known_hosts, `${lines.join('\n')}\n`);
    return { known_hosts };
  }

  beforeAll(async () => {
    server = await startSshd();
    system = await open();
  });
  afterAll(() => server?.stop());

  fileSourceConformance({
    system: () => system,
    put,
    pathOf: (name) => name,
    async proxied() {
      const proxy = await startProxy(server.settings.port);
      return { proxy, system: await open({ port: proxy.port, ...knownHosts(`* ${server.hostKeys.ed25519}`) }) };
    },
  });

  describe('files', () => {
    const names = async (path) => (await landFrom(system, { path })).files.map(({ name }) => name);

    test('a path may be absolute, or go through links, even in a loop', async () => {
      put('linked/real/a.csv', 'a');
      symlinkSync('real', join(server.home, 'linked/latest'));
      symlinkSync('real/a.csv', join(server.home, 'linked/b.csv'));
      symlinkSync('gone', join(server.home, 'linked/broken.csv'));
      symlinkSync('..', join(server.home, 'linked/real/up'));
      expect(await names(`${server.home}/linked/la*/*.csv`)).toEqual([`${server.home}/linked/latest/a.csv`]);
      expect(await names('./linked/**/*.csv')).toEqual(['./linked/b.csv', './linked/real/a.csv']);
    });

    test('one that the user may not read fails the date, and is not taken for missing', async () => {
      put('secret.csv', 'a');
      chmodSync(join(server.home, 'secret.csv'), 0);
      await expect(names('secret.csv')).rejects.toThrow(/does not let this user read secret.csv/);
    });

    test.each([10, 200_000])('one whose size becomes %i while it is read is read again later', async (size) => {
      put('growing.csv', Buffer.alloc(100_000));
      const read = withSftp(server.settings, project, (connection) => {
        const { open } = connection;
        connection.open = (...request) => {
          truncateSync(join(server.home, 'growing.csv'), size);
          open.apply(connection, request);
        };
        return new SftpServer(connection).download({ path: 'growing.csv' }, join(scratch(), 'copy'));
      });
      await expect(read).rejects.toThrow(TransientError);
    });
  });

  describe('logging in', () => {
    const withKey = (name, type, options?) => {
      server.authorize(newKey(join(project, name), type, options));
      return { password: undefined, private_key: name };
    };

    test('a wrong password fails at once, and is not quoted', async () => {
      const message = await refusal({ password: 'hunter2' });
      expect(message).toMatch(/refused the login of "etl". Check the connection's user and password/);
      expect(message).not.toContain('hunter2');
    });

    test.each([['ed25519'], ['ecdsa'], ['rsa', '-b', '2048', '-m', 'PEM']])(
      'a key of type %s works',
      async (...key) => {
        const [type, ...options] = key;
        expect(await check(withKey(type, type, { options }))).toBe(`SFTP at etl@127.0.0.1:${server.settings.port}`);
      },
    );

    test('an encrypted key needs its passphrase', async () => {
      const key = withKey('locked', 'ed25519', { passphrase: 'open sesame', options: ['-a', '1'] });
      expect(await check({ ...key, passphrase: 'open sesame' })).toMatch(/^SFTP at/);
      expect(await refusal(key)).toMatch(/is encrypted.*Give the connection its passphrase/);
      expect(await refusal({ ...key, passphrase: 'wrong' })).toMatch(/Check the connection's passphrase/);
    });

    test('each mistake with a key is named', async () => {
      newKey(join(project, 'stranger'), 'ed25519');
      const using = (private_key) => refusal({ password: undefined, private_key });
      expect(await using('stranger')).toMatch(/refused the login.*private_key/);
      expect(await using('stranger.pub')).toMatch(/is a public key/);
      expect(await using('absent')).toMatch(/cannot read private_key .*absent \(ENOENT\)/);
      expect(await using(undefined)).toMatch(/Give it a password or a private_key/);
      expect(await using('-----BEGIN OPENSSH PRIVATE KEY-----\nc2VjcmV0')).toMatch(
        /^private_key holds a key itself[^-]*$/,
      );
    });

    test('a server that is down is worth another try', async () => {
      await expect(check({ port: await freePort() })).rejects.toThrow(TransientError);
    });
  });

  describe('the host key', () => {
    const label = () => `[127.0.0.1]:${server.settings.port}`;
    const otherKey = () => newKey(join(scratch(), 'other'), 'ed25519');

    test.each(['ed25519', 'ecdsa', 'rsa'])('is found when known_hosts has only its %s key', async (type) => {
      const lines = ['# a comment', '', `files.example.com,${label()} ${server.hostKeys[type]} a note\r`];
      expect(await check(knownHosts(...lines))).toMatch(/^SFTP at/);
    });

    test('is found under a hashed name, and beside an older key', async () => {
      const file = knownHosts(`${label()} ${otherKey()}`, `${label()} ${server.hostKeys.ed25519}`);
      sshKeygen('-H', '-f', file.known_hosts);
      expect(await check(file)).toMatch(/^SFTP at/);
    });

    test('that is unknown is refused, with its fingerprint and the way to add it', async () => {
      const [, fingerprint] = sshKeygen('-l', '-f', server.settings.known_hosts).split(' ');
      const message = await refusal({ known_hosts: 'absent' });
      expect(message).toContain(fingerprint);
      expect(message).toContain(`ssh-keyscan -p ${server.settings.port} 127.0.0.1 >> ${join(project, 'absent')}`);
    });

    test('is not vouched for by another port, an excluded name or an authority', async () => {
      const key = server.hostKeys.ed25519;
      for (const line of [`127.0.0.1 ${key}`, `*,!${label()} ${key}`, `@cert-authority * ${key}`]) {
        expect(await refusal(knownHosts(line))).toMatch(/is not in .*known_hosts/);
      }
    });

    test('that has changed, or was revoked, is refused with the line that says so', async () => {
      const key = server.hostKeys.ed25519;
      expect(await refusal(knownHosts('', `${label()} ${otherKey()}`))).toMatch(
        /differs from the one at .*known_hosts:2/,
      );
      expect(await refusal(knownHosts(`${label()} ${key}`, `@revoked * ${key}`))).toMatch(/revoked at .*known_hosts:2/);
    });
  });
});
