import type { Runtime } from '../../activities/runtime';
import { messageOf } from '../../lib/core/errors';
import { checkAlertReceivers } from '../../lib/pipeline/alerts/targets';
import { type Temporal, withTemporal } from '../temporal';
import { type Listening, type Reply, type Route, serveHttp } from './http';
import { logging } from './logs';
import { Metrics } from './metrics';
import { Service, type ServiceOptions } from './service';

/** Those of Temporal, of its Web UI, of this process's pages, and of the console with its token. */
export type Addresses = { address: string; ui: string | undefined; url: string; console?: string | undefined };

type ServeOptions = ServiceOptions & Omit<Listening, 'onError'> & { onReady(addresses: Addresses): void };

/** `up` gives a local Temporal's Web UI its usual port, if that is free. */
const UP_PORTS = { port: 0, uiPort: 8233 };

const healthOf = ({ health, stuck }: Service): Reply => ({
  // A worker with a stuck step still serves other jobs, so it stays healthy.
  status: health === 'ok' ? 200 : 503,
  type: 'application/json',
  body: JSON.stringify({ status: health, ...(stuck.length > 0 && { stuck }) }),
});

/** Runs a long-lived worker and its HTTP pages until `stop` aborts. */
export async function serve(runtime: Runtime, options: ServeOptions, stop: AbortSignal): Promise<void> {
  checkAlertReceivers(runtime.project);
  const metrics = new Metrics(runtime);
  runtime.observer = logging(runtime.log, metrics);
  async function work(temporal: Temporal): Promise<void> {
    const service = new Service(runtime, temporal, options);
    const routes = new Map<string, Route>()
      .set('/health', { reply: async () => healthOf(service) })
      .set('/metrics', { reply: () => metrics.page() });
    const onError = (error: unknown) => runtime.log('error', runtime.project.environment.redact(messageOf(error)));
    const webConsole = options.isUp ? (await import('./console/console.js')).openConsole(runtime, temporal) : undefined;
    for (const [path, route] of webConsole?.routes ?? []) routes.set(path, route);
    const { url, close } = await serveHttp(routes, { ...options, onError });
    const addresses = { address: temporal.options.address, ui: temporal.ui, url, console: webConsole?.addressAt(url) };
    await service
      .run(stop, () => options.onReady(addresses))
      .finally(close)
      .finally(webConsole?.close);
  }
  await withTemporal(runtime, work, { ports: options.isUp ? UP_PORTS : undefined });
}
