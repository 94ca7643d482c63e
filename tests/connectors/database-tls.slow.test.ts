import { once } from 'node:events';
import { chownSync, copyFileSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { mongodb } from '../../lib/connectors/mongodb';
import { mysql } from '../../lib/connectors/mysql';
import { postgres } from '../../lib/connectors/postgres';
import { TransientError } from '../../lib/core/errors';
import { openLedger } from '../../lib/ledger/open';
import { provisionMariadb, provisionMysql, startMariadb, startMysql } from '../servers/mariadb';
import { provisionPostgres, startPostgres } from '../servers/postgres';
import { until } from '../servers/process';
import { describeWith, run } from '../servers/provision';
import { scratch } from '../support/scratch';
import { serverUnderTest } from './database-server';

const folder = scratch();
const [ca, otherCa] = ['ca', 'other'].map((name) => join(folder, `${name}.pem`));

beforeAll(() => {
  const make = (name, more = '') => {
    const request = `req -x509 -days 2 -nodes -newkey rsa:2048 -keyout ${name}.key -out ${name}.pem -subj /CN=acme:${name}`;
    run('openssl', `${request} ${more}`.trim().split(' '), { cwd: folder });
  };
  for (const authority of ['ca', 'other']) make(authority);
  const signed = '-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE';
  make('address', `${signed} -addext subjectAltName=IP:127.0.0.1`);
  make('elsewhere', `${signed} -addext subjectAltName=IP:127.0.0.9`);
  make('localhost', `${signed} -addext subjectAltName=DNS:localhost`);
  // As Cloud SQL's are: named project:instance, and for no host.
  make('nameless', signed);
});

/** `cipherQuery` gives the session's cipher, and `serve` gives the server one of the certificates. */
function tlsTests(db, cipherQuery, serve) {
  const open = (options, settings = {}) => db.open({ url: `${db.server().url}?${options}`, ...settings });
  const isEncrypted = async (options, settings?) =>
    /TLS_/.test((await db.land({ query: cipherQuery }, { from: await open(options, settings) })).rows[0]);
  const refusal = async (options, settings?) => (await db.failure((await open(options, settings)).check())).message;

  test('an address is checked against the addresses in the certificate', async () => {
    await serve('address');
    expect(await isEncrypted('', { tls: { ca } })).toBe(true);
    await serve('elsewhere');
    expect(await refusal('', { tls: { ca } })).toMatch(/does not match.*verify: ca/);
  });

  test('verify-ca checks who signed the certificate, and not its name', async () => {
    await serve('nameless');
    expect(await isEncrypted(`sslmode=verify-ca&sslrootcert=${ca}`)).toBe(true);
    expect(await isEncrypted('', { tls: { ca, verify: 'ca' } })).toBe(true);
    expect(await refusal(`sslmode=verify-full&sslrootcert=${ca}`)).toMatch(/does not match/);
    expect(await refusal('', { tls: { ca: otherCa, verify: 'ca' } })).toMatch(/certificate.*tls\.ca/);
  });

  test("the urls that hosts give out are taken, and those that verify refuse a stranger's certificate", async () => {
    await serve('address');
    const lax = [
      'sslmode=prefer&connect_timeout=60',
      'sslaccept=accept_invalid_certs',
      'ssl={"rejectUnauthorized":false}',
    ];
    for (const options of lax) expect(await isEncrypted(options)).toBe(true);
    for (const options of ['ssl={"rejectUnauthorized":true}', 'sslaccept=strict', 'sslrootcert=system'])
      expect(await refusal(options)).toMatch(/certificate.*tls\.ca/);
    expect(await refusal('connect_timeout=soon')).toMatch(/not a number of seconds/);
  });
  return { isEncrypted };
}

describeWith('MySQL', provisionMysql)('MySQL', () => {
  const db = serverUnderTest(mysql, startMysql);
  const serve = (name) =>
    db.sql(`set global ssl_ca = '${ca}', global ssl_cert = '${folder}/${name}.pem', global ssl_key = '${folder}/${name}.key';
      alter instance reload tls`);
  tlsTests(db, `show session status like 'Ssl_cipher'`, serve);

  test.each(['address', 'localhost'])('a ledger at 127.0.0.1 opens with a certificate for %s', async (name) => {
    await serve(name);
    const ledger = await openLedger(`${db.server().url}?sslrootcert=${ca}`, '.');
    const [{ Value }] = await ledger.database.all(`show session status like 'Ssl_cipher'`);
    await ledger.close();
    expect(Value).toMatch(/TLS_/);
  });
});

describeWith('MariaDB', provisionMariadb)('a MariaDB without TLS', () => {
  const db = serverUnderTest(mysql, startMariadb);

  test('is reached when TLS is preferred, as a ledger too, but not when it is required', async () => {
    const url = (mode) => `${db.server().url}?ssl-mode=${mode}`;
    expect(await (await db.open({ url: url('PREFERRED') })).check()).toMatch(/^MariaDB/);
    await (await openLedger(url('PREFERRED'), '.')).close();
    expect((await db.failure((await db.open({ url: url('REQUIRED') })).check())).message).toMatch(/Set tls/);
  });
});

describeWith('PostgreSQL', provisionPostgres)('PostgreSQL', () => {
  const db = serverUnderTest(postgres, startPostgres);

  async function serve(name) {
    const [[data]] = await db.sql('reset role; show data_directory');
    for (const file of [`${name}.pem`, `${name}.key`]) {
      copyFileSync(join(folder, file), join(data, file));
      chownSync(join(data, file), statSync(data).uid, statSync(data).gid);
    }
    for (const setting of ['ssl = on', `ssl_key_file = '${name}.key'`, `ssl_cert_file = '${name}.pem'`])
      await db.sql(`alter system set ${setting}`);
    await db.sql('select pg_reload_conf()');
    await until('the certificate', async () => (await db.sql('show ssl_cert_file'))[0][0] === `${name}.pem`);
  }

  test('a server without TLS is reached when TLS is preferred', async () => {
    expect(await (await db.open({ url: `${db.server().url}?sslmode=prefer` })).check()).toMatch(/^PostgreSQL/);
  });

  const { isEncrypted } = tlsTests(db, 'select cipher from pg_stat_ssl where pid = pg_backend_pid()', serve);

  test('TLS can start directly', async () => {
    await serve('address');
    expect(await isEncrypted('sslmode=require&sslnegotiation=direct')).toBe(true);
  });
});

test('a MongoDB that hangs up during the TLS handshake is retried', async () => {
  const server = createServer((socket) => socket.on('error', () => {}).once('data', () => socket.end()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `mongodb://127.0.0.1:${server.address().port}/shop`;
  const system = await mongodb.open(
    mongodb.settings.parse({ type: 'mongodb', url, tls: true, connect_timeout: '2s' }),
    '/',
  );
  const error = await system.check().catch(system.explain);
  server.close();
  expect(error).toBeInstanceOf(TransientError);
});
