import type { Command } from 'commander';
import type { Log, Runtime } from '../activities/runtime';
import { messageOf } from '../lib/core/errors';
import { checkAlertReceivers } from '../lib/pipeline/alerts/targets';
import { LOOPBACK } from '../workers/server/ports';
import { type Route, serveHttp } from '../workers/service/http';
import { jsonLine, logging, textLine } from '../workers/service/logs';
import type { Metrics } from '../workers/service/metrics';
import type { Service } from '../workers/service/service';
import { type ConnectOptions, connectTemporal, type Temporal } from '../workers/temporal';
import { interruption } from './follow';
import { inProject, wholeNumber } from './invocation';
import { tell } from './terminal/text';

/** How `up` and `worker` differ. */
export interface ServiceKind {
  usualPort: number;
  temporalPorts?: ConnectOptions['ports'];
  syncsSchedules: boolean;
  /** Whether logs are JSON even without --json. */
  logsJson: boolean;
  /** The page at `/`. */
  home?(runtime: Runtime, temporal: Temporal): Promise<string>;
  greeting(temporal: Temporal, url: string): string;
}

function routesOf(service: Service, metrics: Metrics, home?: () => Promise<string>): Map<string, Route> {
  const health = async () => ({
    status: service.health === 'ok' ? 200 : 503,
    type: 'application/json',
    // A worker with a stuck step still serves other jobs, so that changes neither the status nor the code.
    body: JSON.stringify({ status: service.health, ...(service.stuck.length > 0 && { stuck: service.stuck }) }),
  });
  const routes = new Map<string, Route>()
    .set('/health', { reply: health })
    .set('/metrics', { reply: () => metrics.page() });
  if (!home) return routes;
  return routes.set('/', {
    isPrivate: true,
    reply: async () => ({ type: 'text/html; charset=utf-8', body: await home() }),
  });
}

function serve(command: Command, kind: ServiceKind, { host, port }: { host: string; port?: number }): Promise<void> {
  const inherited = { ...process.env };
  return inProject(command, 'writes', async ({ project, ledger, json, print }) => {
    const stop = interruption();
    checkAlertReceivers(project);
    const log: Log = (...entry) =>
      json || kind.logsJson ? process.stderr.write(`${jsonLine(...entry)}\n`) : tell(textLine(...entry));
    const runtime: Runtime = { project, ledger, log };
    const [{ Metrics }, { Service }] = await Promise.all([
      import('../workers/service/metrics.js'),
      import('../workers/service/service.js'),
    ]);
    const metrics = new Metrics(runtime);
    runtime.observer = logging(log, metrics);

    const temporal = await connectTemporal(runtime, { ports: kind.temporalPorts });
    try {
      const service = new Service(runtime, temporal, { inherited, syncsSchedules: kind.syncsSchedules });
      const { url, close } = await serveHttp(routesOf(service, metrics, kind.home?.bind(kind, runtime, temporal)), {
        host: host || LOOPBACK,
        port,
        usualPort: kind.usualPort,
        onError: (error) => log('error', runtime.project.environment.redact(messageOf(error))),
      });
      const greet = () =>
        print({ address: temporal.options.address, ui: temporal.ui, url }, () => kind.greeting(temporal, url));
      await service.run(stop, greet).finally(close);
    } finally {
      await temporal.close();
    }
  });
}

export function defineService(command: Command, kind: ServiceKind): void {
  command
    .option(
      '--port <n>',
      `the port of its pages (default: ${kind.usualPort} if free, else any)`,
      wholeNumber(0, 65_535),
    )
    .option('--host <address>', 'the address that they listen on; 0.0.0.0 in a container', LOOPBACK)
    .action((flags) => serve(command, kind, flags));
}
