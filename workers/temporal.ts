import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '@temporalio/client';
import type { Runtime } from '../activities/runtime';
import { messageOf, UsageError } from '../lib/core/errors';
import { type ClusterOptions, clusterOptions } from './cluster-options';
import { ensureSearchAttributes } from './search-attributes';
import { LocalServer } from './server/local-server';

/** A connection to the project's Temporal, local or external. */
export interface Temporal {
  client: Client;
  options: ClusterOptions;
  isLocal: boolean;
  /** The Web UI's address, where it is known. */
  ui: string | undefined;
  /** What workflow and schedule ids start with: nothing locally, and the ledger's id on a cluster that projects may share. */
  prefix: string;
  /** The namespace has the search attributes for job and date. */
  isSearchable: boolean;
  close(): Promise<void>;
}

export interface ConnectOptions {
  /** Loads whatever else is needed while a local server starts. */
  meanwhile?: () => Promise<unknown>;
  ports?: { port: number; uiPort: number } | undefined;
  /** How long an external Temporal has to answer. */
  connectTimeoutMs?: number;
}

const RETENTION_DAYS = 30;
const START_PATIENCE_MS = 60_000;

async function connectClient(options: ClusterOptions, patienceMs: number, connectTimeout = 10_000): Promise<Client> {
  const { Client, Connection } = await import('@temporalio/client');
  for (const end = Date.now() + patienceMs; ; await sleep(25)) {
    const connection = Connection.lazy({ ...options, connectTimeout });
    try {
      await connection.ensureConnected();
      await connection.workflowService.describeNamespace({ namespace: options.namespace });
      return new Client({ connection, namespace: options.namespace });
    } catch (error) {
      await connection.close();
      if (Date.now() < end) continue;
      throw new UsageError(
        `cannot use Temporal at ${options.address}, namespace "${options.namespace}": ${messageOf(error)}. Check temporal.address, the namespace and the TLS settings.`,
      );
    }
  }
}

/** Connects for as long as `work` takes. */
export async function withTemporal<T>(
  runtime: Runtime,
  work: (temporal: Temporal) => Promise<T>,
  options?: ConnectOptions,
): Promise<T> {
  const temporal = await connectTemporal(runtime, options);
  return work(temporal).finally(temporal.close);
}

/** Connects to the external Temporal if there is one; else starts the project's own, or joins it. */
export async function connectTemporal(
  { project, ledger, log }: Runtime,
  { meanwhile, ports, connectTimeoutMs }: ConnectOptions = {},
): Promise<Temporal> {
  const cluster = clusterOptions(project);
  if (cluster) {
    const client = await connectClient(cluster, 0, connectTimeoutMs);
    const { ui } = project.settings.temporal;
    return {
      client,
      options: cluster,
      isLocal: false,
      ui,
      prefix: `${ledger.id}/`,
      isSearchable: await ensureSearchAttributes(client),
      close: () => client.connection.close(),
    };
  }

  const server = await LocalServer.join(project, (message) => log('info', message), ports);
  try {
    await Promise.all([import('@temporalio/client'), meanwhile?.()]);
    await server.ready();
    const options = { address: server.address, namespace: 'default' };
    const client = await connectClient(options, START_PATIENCE_MS);
    // The default is one day, after which a failed date could no longer be seen or reset in the Web UI.
    const config = { workflowExecutionRetentionTtl: { seconds: (RETENTION_DAYS * 86_400) as never } };
    await server.setUpOnce(() => client.workflowService.updateNamespace({ namespace: options.namespace, config }));
    const close = () => client.connection.close().finally(() => server.leave());
    return {
      client,
      options,
      isLocal: true,
      ui: server.ui,
      prefix: '',
      isSearchable: await ensureSearchAttributes(client),
      close,
    };
  } catch (error) {
    await server.leave();
    throw error;
  }
}
