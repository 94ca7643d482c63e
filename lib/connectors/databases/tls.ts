import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { codeOf, JobError, messageOf } from '../../core/errors';
import { suggest } from '../../core/words';
import type { Address } from './address';
import type { ServerSettings } from './settings';

export type Tls = NonNullable<ServerSettings['tls']> & {
  /** A server that cannot encrypt is spoken to in the clear. */
  isOptional?: boolean;
};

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
  // Anyone can get a certificate from a public authority, so without the user's own the name is always checked.
  const takesAnyName = tls.verify === 'ca' && tls.ca !== undefined;
  return {
    rejectUnauthorized: tls.verify !== false,
    ...(takesAnyName && { checkServerIdentity: () => undefined }),
    ...read('ca'),
    ...read('cert'),
    ...read('key'),
  };
}

/** Connects with `tls`, and then without it if it is optional and the server would not have it. */
export async function withTlsIfOffered<T>(tls: Tls | undefined, open: (tls: Tls | undefined) => Promise<T>) {
  try {
    return await open(tls);
  } catch (error) {
    if (!tls?.isOptional || !/\b(SSL|TLS)\b|secure connection/.test(messageOf(error))) throw error;
    return open(undefined);
  }
}

const TLS_MODES: [RegExp, Tls][] = [
  [/^(disabled?|allow|false|0)$/i, { enabled: false, verify: false }],
  [/^prefer(red)?$/i, { enabled: true, verify: false, isOptional: true }],
  [/^(required?|no-verify|accept_invalid_certs|\{"rejectUnauthorized":false\})$/i, { enabled: true, verify: false }],
  [/^verify[-_]ca$/i, { enabled: true, verify: 'ca' }],
  [/^(verify[-_](full|identity)|true|1|strict|\{("rejectUnauthorized":true)?\})$/i, { enabled: true, verify: true }],
];
const TLS_OPTIONS: Record<string, 'mode' | 'ca' | 'cert' | 'key'> = {
  ssl: 'mode',
  usessl: 'mode',
  sslmode: 'mode',
  sslaccept: 'mode',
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
  const tls = TLS_MODES.find(([pattern]) => pattern.test(mode.replaceAll(' ', '')))?.[1];
  if (!tls) {
    throw new JobError(
      `the connection's url has an unknown sslmode. Choose from: disable, prefer, require, verify-ca, verify-full.`,
    );
  }
  // This is libpq's word for the public authorities, which Node trusts when it is given no other.
  return files.ca === 'system' ? { ...files, enabled: true, verify: true, ca: undefined } : { ...tls, ...files };
}
