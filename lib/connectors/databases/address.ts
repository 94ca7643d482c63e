import { JobError } from '../../core/errors';
import { millisecondsOf } from '../../core/schema/values';
import { type ServerSettings, USUAL_CONNECT_TIMEOUT } from './settings';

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

/** In milliseconds, 0 for none. The url's is in seconds, and applies unless the key has been changed. */
export function connectTimeoutOf({ connect_timeout }: ServerSettings, { options }: Address): number {
  const seconds = options.connect_timeout;
  if (seconds === undefined || connect_timeout !== USUAL_CONNECT_TIMEOUT) return millisecondsOf(connect_timeout);
  if (/^\d{1,6}$/.test(seconds)) return Number(seconds) * 1000;
  throw new JobError("the connection's url has a connect_timeout that is not a number of seconds. Correct it.");
}
