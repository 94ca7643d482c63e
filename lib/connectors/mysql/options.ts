import { connect, isIP, type LookupFunction, type Socket } from 'node:net';
import { resolve } from 'node:path';
import type { ConnectionOptions } from 'mysql2';
import { addressOf, connectTimeoutOf } from '../databases/address';
import { isWrongName } from '../databases/errors';
import { tlsOfUrl, tlsOptions, withTlsIfOffered } from '../databases/tls';
import type { MysqlSettings } from './settings';

const LOOPBACK = /^(localhost|127\.[\d.]+|::1)$/;
const USUAL_PORT = 3306;

/**
 * The driver tells TLS nothing about a host that is an IP address. Node then checks the certificate against the name
 * that the socket looked up, or else "localhost". With a final dot the address is looked up like a name, and the
 * check, which drops that dot, compares it with the certificate's addresses.
 */
function socketNamedAs(address: string, port: number): Socket {
  const family = isIP(address);
  const lookup: LookupFunction = (_name, { all }, found) =>
    process.nextTick(found, null, all ? [{ address, family }] : address, family);
  return connect({ host: `${address}.`, port, lookup, noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 });
}

async function checkingAddress<T>(options: ConnectionOptions, open: (options: ConnectionOptions) => Promise<T>) {
  const { host = '', port = USUAL_PORT } = options;
  try {
    return await open({ ...options, stream: () => socketNamedAs(host, port) });
  } catch (error) {
    // A certificate for "localhost" is right for this machine's own address too.
    if (!LOOPBACK.test(host) || !isWrongName(error)) throw error;
    return open(options).catch(() => Promise.reject(error));
  }
}

/** Calls `open` with the driver's options, and again with others if the server cannot do the TLS that was tried. */
export async function withOptions<T>(
  settings: MysqlSettings,
  projectDir: string,
  open: (options: ConnectionOptions) => Promise<T>,
): Promise<T> {
  const address = addressOf(settings, ['mysql', 'mariadb']);
  const { hosts, user, password, database } = address;
  const host = String(hosts[0]?.host);
  // Text always travels as utf8mb4, which holds whatever a `charset` could ask for.
  const urlTls = tlsOfUrl(address, ['socket', 'charset', 'allowPublicKeyRetrieval', 'connect_timeout']);
  const socket = settings.socket ?? address.options.socket;
  const options: ConnectionOptions = {
    ...hosts[0],
    user,
    password,
    database,
    socketPath: socket && resolve(projectDir, socket),
    allowPublicKeyRetrieval:
      settings.allow_public_key_retrieval ??
      (address.options.allowPublicKeyRetrieval === 'true' || LOOPBACK.test(host)),
    connectTimeout: connectTimeoutOf(settings, address),
  };
  return withTlsIfOffered(settings.tls ?? urlTls, (tls) => {
    const given = tlsOptions(tls, projectDir);
    if (!given) return open(options);
    const { checkServerIdentity: skipsName, ...ssl } = given;
    const verifyIdentity = ssl.rejectUnauthorized && !skipsName;
    const secure = { ...options, ssl: { ...ssl, verifyIdentity } };
    return verifyIdentity && isIP(host) && !socket ? checkingAddress(secure, open) : open(secure);
  });
}
