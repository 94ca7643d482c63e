import { UsageError } from '../../core/errors';
import type { Environment } from '../environment';
import { type DeclaredConnection, readConnection } from '../settings';
import { configOf, isMapping, type Setting } from './setting';

export const DATABASES = 'db_connections';
export const SERVERS = 'remote_access';

const TYPES: [type: string, words: RegExp][] = [
  ['mongodb', /mongo/i],
  ['postgres', /postgres|^pg(sql)?$/i],
  ['mysql', /mysql|mariadb/i],
  ['sftp', /sftp/i],
];
const PORTS: Record<string, string> = { 27017: 'mongodb', 5432: 'postgres' };

/** The JDBC options that have an effect, with their names in a connection's url. */
const JDBC_OPTIONS: Record<string, Record<string, string>> = {
  any: { ssl: 'sslmode', usessl: 'sslmode', sslmode: 'sslmode', sslcert: 'sslcert', sslkey: 'sslkey' },
  mysql: { serversslcert: 'sslrootcert', allowpublickeyretrieval: 'allowPublicKeyRetrieval' },
  postgres: { sslrootcert: 'sslrootcert', currentschema: 'schema', options: 'options' },
};
const UNVERIFIED = /^(verifyServerCertificate=false|trustServerCertificate=true|sslMode=trust)$/i;

/** The kind of connection that a `db_type`, a driver's name or an address speaks of. */
export const typeNamedBy = (text: string): string | undefined => TYPES.find(([, words]) => words.test(text))?.[0];

export function typeOf(section: Setting): string {
  if (section.path[0] === SERVERS) return 'sftp';
  const stated = section.take('db_type', 'type');
  if (stated && !/^jdbc$/i.test(stated.text)) return typeNamedBy(stated.text) ?? stated.text;
  const { driver, uri, url, mongo_options, port } = section.value as Record<string, unknown>;
  const scheme = /^[\w:+]+(?=:\/\/)/.exec(String(uri ?? url))?.[0];
  return typeNamedBy(`${driver} ${scheme}`) ?? (mongo_options ? 'mongodb' : PORTS[String(port)]) ?? 'mysql';
}

/** Options are written as in a URL's query, or as a mapping. */
function optionsIn(written: unknown): [name: string, value: string][] {
  if (isMapping(written)) return Object.entries(written).map(([name, value]) => [name, String(value)]);
  const text = String(written ?? '');
  const query = text.startsWith('{') ? text.replace(/["']\s*:\s*/g, '=').replace(/[{}"']/g, '') : text;
  return [...new URLSearchParams(query.replace(/\s*(?:^\?|[&;,])\s*(?=[\w.]+=)/g, '&').replace(/[&;]$/, ''))];
}

function jdbcQuery(type: string, options: [string, string][], setting: Setting): string {
  const names = { ...JDBC_OPTIONS.any, ...JDBC_OPTIONS[type] };
  const query = new URLSearchParams();
  const isUnverified = options.some((option) => UNVERIFIED.test(option.join('=')));
  for (const [name, value] of options) {
    const ours = names[name.toLowerCase()];
    if (ours) query.set(ours, ours === 'sslmode' && isUnverified && /^(true|trust)$/i.test(value) ? 'require' : value);
    else if (!UNVERIFIED.test(`${name}=${value}`)) setting.warn(`${name} has no effect in Daybook.`);
  }
  return query.size > 0 ? `?${query}` : '';
}

function database(section: Setting, type: string, address: Setting) {
  const [, place = '', query] = /^(.*?)(?:\?([^@]*))?$/s.exec(address.text.replace(/\s*,\s*/g, ',')) ?? [];
  const url = place.includes('://') ? place : `${type}://${place}`;
  const written = section.take(type === 'mongodb' ? 'mongo_options' : 'jdbc_options');
  const options = [...optionsIn(query), ...optionsIn(written?.value)];
  const database = section.take('base', 'database');
  if (type !== 'mongodb') return { url: address.as(url + jdbcQuery(type, options, written ?? address)), database };
  const named = { authSource: section.take('auth_source'), replicaSet: section.take('replica_set') };
  const given = Object.entries(named).filter(([, setting]) => setting);
  return { url: address.as(url), database, options: Object.fromEntries([...options, ...given]) };
}

function server(section: Setting, address: Setting) {
  const [, user, host, port] = /^(?:sftp:\/\/)?(?:([^@:]+)@)?([^:/]+)(?::(\d+))?\/?$/i.exec(address.text) ?? [];
  if (!host && address.text.includes('//')) address.refuse('only SFTP is supported. Write HOST or sftp://HOST:PORT.');
  return {
    host: address.as(host ?? address.text),
    port: section.take('port') ?? port,
    user: section.take('user', 'username') ?? user,
    private_key: section.take('private_key', 'private_key_path'),
    passphrase: section.take('private_key_pass', 'passphrase'),
    known_hosts: section.take('known_hosts'),
  };
}

/** A section of an INI file as a Daybook connection. */
export function translateConnection(section: Setting): Setting {
  const type = typeOf(section);
  if (!typeNamedBy(type))
    section.at('db_type').refuse(`${type} is not supported. Choose from: mariadb, mysql, postgres, mongodb.`);
  const address = section.take('host', 'uri', 'url') ?? section.refuse('it names no server. Give its host or uri.');
  const password = section.take('pwd', 'password');
  const settings = {
    type,
    port: section.take('port'),
    user: section.take('user', 'username'),
    password: password?.as(password.text),
    ...(type === 'sftp' ? server(section, address) : database(section, type, address)),
  };
  section.finish();
  return section.as(settings);
}

/** A section that cannot be used matters only to the jobs that use it. */
export function connectionOf(section: Setting, environment: Environment): DeclaredConnection {
  environment.hideSecretsIn(section.value);
  try {
    const config = configOf(translateConnection(section));
    return readConnection(config, [], config.data, environment);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    const settings = () => {
      throw error;
    };
    return {
      type: isMapping(section.value) ? typeOf(section) : '',
      isBlank: environment.leavesBlank(section.value),
      settings,
    };
  }
}
