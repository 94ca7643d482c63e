import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { UsageError } from '../lib/core/errors';
import type { Project } from '../lib/project/project';

export interface ClusterOptions {
  address: string;
  namespace: string;
  apiKey?: string;
  tls?:
    | boolean
    | { serverNameOverride?: string; serverRootCACertificate?: Buffer; clientCertPair?: { crt: Buffer; key: Buffer } };
}

/** How to reach the project's external Temporal, from `daybook.yaml` or Temporal's usual variables. None means local. */
export function clusterOptions({ settings, environment, dir }: Project): ClusterOptions | undefined {
  const { temporal } = settings;
  const { values } = environment;
  const address = temporal.address ?? values.TEMPORAL_ADDRESS;
  if (!address) return undefined;

  function pem(key: 'ca_cert' | 'client_cert' | 'client_key', variable: string): Buffer | undefined {
    const [path, data] = [temporal[key] ?? values[`${variable}_PATH`], values[`${variable}_DATA`]];
    try {
      return path ? readFileSync(resolve(dir, path)) : data ? Buffer.from(data) : undefined;
    } catch {
      throw new UsageError(`temporal.${key} (or ${variable}_PATH) names a file that cannot be read. Correct the path.`);
    }
  }
  const ca = pem('ca_cert', 'TEMPORAL_TLS_SERVER_CA_CERT');
  const [crt, key] = [pem('client_cert', 'TEMPORAL_TLS_CLIENT_CERT'), pem('client_key', 'TEMPORAL_TLS_CLIENT_KEY')];
  if (!crt !== !key) throw new UsageError('temporal.client_cert and temporal.client_key go together. Give both.');
  const serverName = temporal.server_name ?? values.TEMPORAL_TLS_SERVER_NAME;
  const apiKey = temporal.api_key ?? values.TEMPORAL_API_KEY;
  const stated = temporal.tls ?? (values.TEMPORAL_TLS ? /^(1|true)$/i.test(values.TEMPORAL_TLS) : undefined);
  const tls = (stated ?? !!(apiKey || ca || crt || serverName)) && {
    ...(ca && { serverRootCACertificate: ca }),
    ...(crt && key && { clientCertPair: { crt, key } }),
    ...(serverName && { serverNameOverride: serverName }),
  };
  const namespace = temporal.namespace ?? (values.TEMPORAL_NAMESPACE || 'default');
  return { address, namespace, tls, ...(apiKey && { apiKey }) };
}
