import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import { type AddressInfo, isIP } from 'node:net';
import { codeOf, messageOf, UsageError } from '../../lib/core/errors';

export interface Reply {
  status?: number;
  type: string;
  body: string;
}

export interface Route {
  reply(): Promise<Reply>;
  /** It shows the project's data, so it answers only under a name that is known to be this server's. */
  isPrivate?: boolean;
}

export interface Listening {
  host: string;
  /** The port that the user asked for. Without one, `usualPort` is taken if it is free, and else any. */
  port: number | undefined;
  usualPort: number;
  onError(error: unknown): void;
}

const plain = (status: number, body: string): Reply => ({
  status,
  type: 'text/plain; charset=utf-8',
  body: `${body}\n`,
});

/** A web page can point a name of its own at this machine and then read from it. It cannot do that with an address. */
function isOwnName({ headers }: IncomingMessage, host: string): boolean {
  const name = (headers.host ?? '')
    .toLowerCase()
    .replace(/:\d+$/, '')
    .replace(/^\[(.*)\]$/, '$1');
  return isIP(name) !== 0 || name === 'localhost' || name === host.toLowerCase();
}

async function answer(request: IncomingMessage, routes: Map<string, Route>, options: Listening): Promise<Reply> {
  const route = routes.get(request.url?.split('?')[0] ?? '');
  if (!route) return plain(404, `There is only: ${[...routes.keys()].join(' ')}`);
  if (request.method !== 'GET' && request.method !== 'HEAD') return plain(405, 'Use GET.');
  if (route.isPrivate && !isOwnName(request, options.host))
    return plain(403, 'Open this page by IP address, as localhost, or by the name given to --host.');
  try {
    return await route.reply();
  } catch (error) {
    options.onError(error);
    return plain(500, 'It failed. The log says why.');
  }
}

/** Serves a few read-only pages, by path. */
export async function serveHttp(
  routes: Map<string, Route>,
  options: Listening,
): Promise<{ url: string; close(): void }> {
  const server = createServer(async (request, response) => {
    const { status = 200, type, body } = await answer(request, routes, options);
    response.writeHead(status, {
      'content-type': type,
      'cache-control': 'no-store',
      'content-security-policy': "frame-ancestors 'none'",
      'x-content-type-options': 'nosniff',
    });
    response.end(body);
  });
  const { host, port, usualPort } = options;
  const listen = (on: number) => once(server.listen(on, host), 'listening');
  try {
    await (port === undefined ? listen(usualPort).catch(() => listen(0)) : listen(port));
  } catch (error) {
    const remedy = codeOf(error) === 'EADDRINUSE' ? 'Choose another --port.' : 'Check --host and --port.';
    throw new UsageError(`cannot listen on ${host}${port ? `, port ${port}` : ''}: ${messageOf(error)}. ${remedy}`);
  }
  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}
