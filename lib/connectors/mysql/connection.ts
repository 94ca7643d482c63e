import { resolve } from 'node:path';
import type { ConnectionOptions } from 'mysql2';
import { millisecondsOf } from '../../core/schema/values';
import type { Connection } from '../connector';
import { addressOf, tlsOfUrl, tlsOptions } from '../databases/address';
import { using } from '../databases/using';
import type { Connect } from '../sql/database';
import { sqlReader } from '../sql/reader';
import { sqlWriter } from '../sql/writer';
import { trackerTable } from '../tracker/table';
import { Client } from './client';
import { MysqlDatabase } from './database';
import { explain } from './errors';
import type { MysqlSettings } from './settings';

const LOOPBACK = /^(localhost|127\.[\d.]+|::1)$/;

export function optionsOf(settings: MysqlSettings, projectDir: string): ConnectionOptions {
  const address = addressOf(settings, ['mysql', 'mariadb']);
  const { hosts, user, password, database } = address;
  // Text always travels as utf8mb4, which holds whatever a `charset` could ask for.
  const urlTls = tlsOfUrl(address, ['socket', 'charset', 'allowPublicKeyRetrieval']);
  const tls = tlsOptions(settings.tls ?? urlTls, projectDir);
  const socket = settings.socket ?? address.options.socket;
  return {
    ...hosts[0],
    user,
    password,
    database,
    socketPath: socket && resolve(projectDir, socket),
    ssl: tls && { ...tls, verifyIdentity: tls.rejectUnauthorized },
    allowPublicKeyRetrieval:
      settings.allow_public_key_retrieval ??
      (address.options.allowPublicKeyRetrieval === 'true' || LOOPBACK.test(String(hosts[0]?.host))),
    connectTimeout: millisecondsOf(settings.connect_timeout),
  };
}

export function openMysql(settings: MysqlSettings, projectDir: string): Connection {
  const connect: Connect = async (signal) => {
    const client = new Client(optionsOf(settings, projectDir), signal);
    try {
      return await MysqlDatabase.open(client, Math.ceil(millisecondsOf(settings.stall_timeout) / 1000));
    } catch (error) {
      client.close();
      throw error;
    }
  };
  return {
    explain,
    check: () =>
      using(connect, undefined, async (db) => {
        const [[version] = []] = await db.rows('select version()');
        return `${/mariadb/i.test(String(version)) ? 'MariaDB' : 'MySQL'} ${version?.split('-')[0]}`;
      }),
    reader: (source) => sqlReader(connect, source),
    writer: (output) => sqlWriter(connect, output),
    tracker: (table, id) => trackerTable(connect, table, id),
  };
}
