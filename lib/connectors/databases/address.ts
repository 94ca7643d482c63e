import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { codeOf, JobError } from '../../core/errors';
import { suggest } from '../../core/words';
import type { ServerSettings } from './settings';

/** Where a server is and who logs in, from the `url` and the keys beside it. */
export interface Address {
  /** With their ports. Only MongoDB takes several. */
  hosts: { host: string; port: number | undefined }[];
  scheme: string;
  user: string | undefined;
  password: string | undefined;
  database: string | undefined;
  options: Record<string, string>;
}

const URL_PARTS =
  /^(?:jdbc:)?(?<scheme>[a-z][\w+]*):\/\/(?:(?<user>[^:/]*)(?::(?<password>.*))?@)?(?<hosts>[^/?@]*)(?:\/(?<database>[^?@]*))?(?:\?(?<options>[^@]*))?$/is;
const HOST_PARTS = /^(?:\[(?<ipv6>[^\]]+)\]|(?<name>[^:]*))(?::(?<port>\d{1,5}))?$/;

function decoded(text: string | undefined): string | undefined {
  try {
    return text ? decodeURIComponent(text) : undefined;
  } catch {
    return text;
  }
}

/** The password runs to the last `@`, so that part of an unescaped one is never shown as the host in an error. */
export function addressOf(settings: ServerSettings, schemes: readonly [string, ...string[]]): Address {
  const url = URL_PARTS.exec(settings.url?.trim() ?? `${schemes[0]}://`)?.groups;
  const scheme = url?.scheme?.toLowerCase().split('+')[0] ?? '';
  const hosts = (url?.hosts ?? '').split(',').map((host) => HOST_PARTS.exec(host)?.groups);
  if (!url || !schemes.includes(scheme) || hosts.some((host) => !host || Number(host.port) > 65_535)) {
    throw new JobError(
      `the connection's url is not of the form ${schemes[0]}://user:password@host:port/database. Correct it in daybook.yaml.`,
    );
  }
  if (hosts.length > 1 && scheme !== 'mongodb')
    throw new JobError("the connection's url names several hosts. Name one.");
  return {
    scheme: String(url.scheme).toLowerCase(),
    hosts: hosts.slice(0, settings.host ? 1 : undefined).map((parts) => ({
      host: settings.host ?? parts?.ipv6 ?? decoded(parts?.name) ?? 'localhost',
      port: settings.port ?? (parts?.port ? Number(parts.port) : undefined),
    })),
    user: settings.user ?? decoded(url.user),
    password: settings.password ?? decoded(url.password),
    database: settings.database ?? decoded(url.database),
    options: Object.fromEntries(new URLSearchParams(url.options)),
  };
}

export type Tls = NonNullable<ServerSettings['tls']>;

/** What Node's `tls.connect` takes, or undefined for a plain connection. */
export function tlsOptions(tls: Tls | undefined, projectDir: string) {
  if (!tls?.enabled) return undefined;
  const read = (key: 'ca' | 'cert' | 'key') => {
    try {
      return tls[key] ? { [key]: readFileSync(resolve(projectDir, tls[key]), 'utf8') } : {};
    } catch (error) {
      throw new JobError(`the connection's tls.${key} file cannot be read (${codeOf(error)}). Correct its path.`);
    }
  };
  return { rejectUnauthorized: tls.verify, ...read('ca'), ...read('cert'), ...read('key') };
}

const TLS_MODES: [RegExp, Tls][] = [
  [/^(disabled?|allow|prefer(red)?|false|0)$/i, { enabled: false, verify: false }],
  [/^(required?|no-verify)$/i, { enabled: true, verify: false }],
  [/^(verify[-_](ca|full|identity)|true|1)$/i, { enabled: true, verify: true }],
];
const TLS_OPTIONS: Record<string, 'mode' | 'ca' | 'cert' | 'key'> = {
  ssl: 'mode',
  usessl: 'mode',
  sslmode: 'mode',
  sslca: 'ca',
  sslrootcert: 'ca',
  sslcert: 'cert',
  sslkey: 'key',
};

/** The TLS that a SQL server's url asks for. An option that is neither about TLS nor one of `others` is refused. */
export function tlsOfUrl({ options }: Address, others: string[]): Tls | undefined {
  const given: Partial<Record<'mode' | 'ca' | 'cert' | 'key', string>> = {};
  for (const [name, value] of Object.entries(options)) {
    const key = TLS_OPTIONS[name.toLowerCase().replace(/[-_]/g, '')];
    if (key) given[key] = value;
    else if (!others.includes(name)) {
      const known = ['sslmode', 'sslrootcert', 'sslcert', 'sslkey', ...others];
      throw new JobError(`the connection's url has the unsupported option "${name}". ${suggest(name, known)}`);
    }
  }
  if (Object.keys(given).length === 0) return undefined;
  const { mode = 'verify-full', ...files } = given;
  const tls = TLS_MODES.find(([pattern]) => pattern.test(mode))?.[1];
  if (!tls)
    throw new JobError(`the connection's url has an unknown sslmode. Choose from: disable, require, verify-full.`);
  return { ...tls, ...files };
}
