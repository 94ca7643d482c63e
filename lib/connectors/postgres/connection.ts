import type { ClientConfig } from 'pg';
import { codeOf, messageOf } from '../../core/errors';
import { millisecondsOf } from '../../core/schema/values';
import { type Address, addressOf, connectTimeoutOf } from '../databases/address';
import type { CatalogConnection } from '../databases/catalog';
import { limited } from '../databases/connection-limit';
import { type ErrorKind, explainer } from '../databases/errors';
import { tlsOfUrl, tlsOptions, withTlsIfOffered } from '../databases/tls';
import { using } from '../databases/using';
import { sqlCatalog } from '../sql/catalog';
import type { Connect } from '../sql/database';
import { sqlReader } from '../sql/reader';
import { sqlWriter } from '../sql/writer';
import { trackerTable } from '../tracker/table';
import { Client } from './client';
import { PostgresDatabase, type Purpose } from './database';
import type { PostgresSettings } from './settings';

const ERROR_KINDS: [ErrorKind, RegExp][] = [
  // Connections, conflicts and deadlocks, resources, a lock timeout, a stalled commit, shutdown.
  ['transient', /^(08(?!P01)|40|53|55P03|25P03|57P0[1235])/],
  ['timeout', /^57014/],
  ['login', /^28/],
  ['database', /^3[DF]000/],
  ['table', /^42P01/],
  ['privilege', /^42501/],
  ['sql', /^(42601|42703|42883|42P18)/],
  ['referenced', /^(23503|23001)/],
];

const explain = explainer('PostgreSQL', (error) => {
  const message = messageOf(error);
  if (/^(Connection terminated|timeout expired|Client has encountered a connection error)/.test(message))
    return 'transient';
  if (/^SASL|no PostgreSQL user name/.test(message)) return 'login';
  if (message.includes('no encryption')) return 'tls';
  return ERROR_KINDS.find(([, codes]) => codes.test(codeOf(error)))?.[0];
});

const URL_OPTIONS = [
  'host',
  'schema',
  'options',
  'application_name',
  'channel_binding',
  'connect_timeout',
  'sslnegotiation',
];

/** A partition's rows are read through its parent. */
const TABLES = `select relname from pg_class join pg_namespace on pg_namespace.oid = relnamespace
  where relkind in ('r', 'p') and not relispartition and nspname = any(current_schemas(false))
    and pg_table_is_visible(pg_class.oid) and has_any_column_privilege(pg_class.oid, 'select')`;

function configOf(settings: PostgresSettings, address: Address): ClientConfig {
  const { hosts, user, password, database, options } = address;
  return {
    host: settings.host ?? options.host ?? hosts[0]?.host,
    port: hosts[0]?.port,
    user,
    password,
    database,
    options: options.options,
    application_name: options.application_name ?? 'daybook',
    enableChannelBinding: options.channel_binding !== 'disable',
    sslnegotiation: options.sslnegotiation as ClientConfig['sslnegotiation'],
    connectionTimeoutMillis: connectTimeoutOf(settings, address),
  };
}

export function openPostgres(settings: PostgresSettings, projectDir: string): CatalogConnection {
  const connecting =
    (purpose: Purpose): Connect =>
    async (signal) => {
      const address = addressOf(settings, ['postgres', 'postgresql']);
      const urlTls = tlsOfUrl(address, URL_OPTIONS);
      const schema = settings.schema ?? address.options.schema;
      return withTlsIfOffered(settings.tls ?? urlTls, async (tls) => {
        const client = new Client({ ...configOf(settings, address), ssl: tlsOptions(tls, projectDir) }, signal);
        try {
          return await PostgresDatabase.open(client, purpose, schema, millisecondsOf(settings.stall_timeout));
        } catch (error) {
          await client.close();
          throw error;
        }
      });
    };
  const [toRead, toWrite] = [limited(settings, connecting('read')), limited(settings, connecting('write'))];
  return {
    explain,
    catalog: sqlCatalog(toRead, TABLES),
    check: () => using(toRead, undefined, async (db) => `PostgreSQL ${(await db.rows('show server_version'))[0]?.[0]}`),
    reader: (source) => sqlReader(toRead, source),
    writer: (output) => sqlWriter(toWrite, output),
    execute: (sql, day, signal) => using(toWrite, signal, (db) => db.execute(sql, day)),
    tracker: (table, id) => trackerTable(toWrite, table, id),
  };
}
