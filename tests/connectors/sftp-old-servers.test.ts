import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Server, utils } from 'ssh2';
import { sftp } from '../../lib/connectors/sftp';
import { scratch } from '../support/scratch';
import { landFrom } from './file-source-conformance';

const { OK, NO_SUCH_FILE } = utils.sftp.STATUS_CODE;
const CONTENT = Buffer.from('id\n1\n');

/** Serves one file, and removes it when it is closed. With `grows`, the file is larger by then. */
function serveMailbox(stream, grows) {
  let [size, isThere] = [CONTENT.length, true];
  const stat = (id) =>
    isThere ? stream.attrs(id, { mode: 0o100644, size, atime: 1, mtime: 1 }) : stream.status(id, NO_SUCH_FILE);
  stream.on('STAT', stat).on('FSTAT', stat);
  stream.on('OPEN', (id) => stream.handle(id, Buffer.from('h')));
  stream.on('READ', (id) => {
    if (grows) size++;
    stream.data(id, CONTENT);
  });
  stream.on('CLOSE', (id) => {
    isThere = false;
    stream.status(id, OK);
  });
}

const servers = [];
afterAll(() => Promise.all(servers.map((server) => new Promise((closed) => server.close(closed)))));

async function startMailbox({ algorithms, grows } = {}) {
  const key = utils.generateKeyPairSync('ecdsa', { bits: 256 });
  const server = new Server({ hostKeys: [key.private], algorithms }, (client) =>
    client
      .on('error', () => {})
      .on('authentication', (login) => login.accept())
      .on('session', (session) => session().on('sftp', (accept) => serveMailbox(accept(), grows))),
  );
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const known_hosts = join(scratch(), 'known_hosts');
  writeFileSync(known_hosts, `* ${key.public}\n`);
  const settings = {
    type: 'sftp',
    host: '127.0.0.1',
    port: server.address().port,
    user: 'u',
    password: 'p',
    known_hosts,
  };
  return (more = {}) => sftp.open(sftp.settings.parse({ ...settings, ...more }), '.');
}

test('a file that the server removes once it is fetched is kept, unless it grew meanwhile', async () => {
  const fetch = async (options) => landFrom(await (await startMailbox(options))(), { path: 'a.csv' });
  expect(readFileSync((await fetch({})).files[0].path)).toEqual(CONTENT);
  await expect(fetch({ grows: true })).rejects.toThrow(/changed while it was read/);
});

test.each([{ kex: ['diffie-hellman-group14-sha1'] }, { cipher: ['aes128-cbc'] }])(
  'a server that knows only %j needs legacy_algorithms',
  async (algorithms) => {
    const open = await startMailbox({ algorithms });
    await expect((await open()).check()).rejects.toThrow(/set legacy_algorithms: true/);
    expect(await (await open({ legacy_algorithms: true })).check()).toMatch(/^SFTP at/);
  },
);
