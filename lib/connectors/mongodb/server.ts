import os from 'node:os';
import {
  type Db,
  MongoBulkWriteError,
  MongoClient,
  MongoError,
  MongoNetworkError,
  MongoServerSelectionError,
} from 'mongodb';
import { codeOf, JobError, messageOf } from '../../core/errors';
import { millisecondsOf } from '../../core/schema/values';
import { type Address, addressOf } from '../databases/address';
import { explainer, isCutHandshake, isWrongName } from '../databases/errors';
import { tlsOptions } from '../databases/tls';
import type { MongodbSettings } from './settings';

const AUTHENTICATION_FAILED = '18';
// Unreachable hosts, timeouts, elections, shutdowns, a lost cursor, and conflicts between transactions.
const TRANSIENT = [6, 7, 24, 43, 64, 89, 91, 112, 189, 251, 262, 290, 9001, 10107, 11600, 11602, 13435, 13436];

export const explain = explainer('MongoDB', (error) => {
  if (codeOf(error) === AUTHENTICATION_FAILED || /requires authentication|bad auth/.test(messageOf(error)))
    return 'login';
  if (codeOf(error) === '13') return 'privilege';
  if (/ENOTFOUND/.test(messageOf(error))) return 'host';
  if (isWrongName(error)) return 'name';
  if (/certificate|\b(SSL|TLS)\b/.test(messageOf(error)) && !isCutHandshake(error)) return 'tls';
  if (error instanceof MongoNetworkError || error instanceof MongoServerSelectionError) return 'transient';
  // A bulk write wraps the error that stopped it.
  if (error instanceof MongoBulkWriteError && error.errorResponse instanceof MongoNetworkError) return 'transient';
  const labels = error instanceof MongoError ? error.errorLabels : [];
  const isLabelled = labels.some((label) => /Transient|Retryable|UnknownTransactionCommitResult/.test(label));
  return isLabelled || TRANSIENT.includes(Number(codeOf(error))) ? 'transient' : undefined;
});

/** The user and password are left out, so that no complaint about the address can quote them. */
function uriOf({ scheme, hosts }: Address, options: Record<string, unknown>): string {
  const places = hosts.map(({ host, port }) => {
    const name = host.includes(':') ? `[${host}]` : encodeURIComponent(host);
    return port ? `${name}:${port}` : name;
  });
  const query = new URLSearchParams(
    Object.entries(options).map(([name, value]): [string, string] => [name, String(value)]),
  );
  return `${scheme}://${places.join(',')}/?${query}`;
}

async function logIn(settings: MongodbSettings, address: Address, projectDir: string): Promise<MongoClient> {
  const { user: username, password, database } = address;
  const timeout = millisecondsOf(settings.connect_timeout);
  const tls = tlsOptions(settings.tls, projectDir);
  const connect = (defaults: Record<string, unknown>) => {
    const options = {
      connectTimeoutMS: timeout,
      serverSelectionTimeoutMS: timeout,
      ...defaults,
      ...address.options,
      ...settings.options,
    };
    return MongoClient.connect(uriOf(address, options), {
      // The driver would load this with import(), which jest does not allow.
      runtimeAdapters: { os },
      ...(username && { auth: { username, password } }),
      ...(settings.tls && { tls: settings.tls.enabled, ...tls }),
    });
  };
  const isSourceKnown = address.scheme.endsWith('+srv') || (address.options.authSource ?? settings.options.authSource);
  if (!username || !database || isSourceKnown) return connect({});
  // A user is defined either in the database that it works on or in `admin`, and few people know which.
  return connect({ authSource: database }).catch((error) => {
    if (codeOf(error) !== AUTHENTICATION_FAILED) throw error;
    return connect({ authSource: 'admin' });
  });
}

/** A connection to the database, which is dropped when its signal aborts. */
export interface Server {
  db: Db;
  close(): Promise<void>;
}

export type Connect = (signal?: AbortSignal) => Promise<Server>;

export function connector(settings: MongodbSettings, projectDir: string): Connect {
  return async (signal) => {
    const address = addressOf(settings, ['mongodb']);
    if (!address.database)
      throw new JobError('the connection names no database. Set database, or end its url with /NAME.');
    const client = await logIn(settings, address, projectDir);
    const close = () => {
      signal?.removeEventListener('abort', close);
      return client.close().catch(() => {});
    };
    signal?.addEventListener('abort', close);
    return { db: client.db(address.database), close };
  };
}
