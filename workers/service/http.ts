import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import { type AddressInfo, isIP } from 'node:net';
import { json } from 'node:stream/consumers';
import { codeOf, messageOf, UsageError } from '../../lib/core/errors';

export interface Reply {
  status?: number;
  type: string;
  body: string;
}

export interface Route {
  /** `body` is the parsed JSON of a POST. A `UsageError` is shown to the caller. */
  reply(request: { query: URLSearchParams; body: unknown }): Promise<Reply>;
  /** Makes it a route for POST alone, and says why a request may not use it, if it may not. */
  guard?(headers: IncomingHttpHeaders): string | undefined;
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

/** Room for the largest record, escaped as JSON. */
const MOST_BODY_BYTES = 64 * 2 ** 20;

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

async function bodyOf(request: IncomingMessage): Promise<unknown> {
  if (!(Number(request.headers['content-length']) <= MOST_BODY_BYTES))
    throw new UsageError(`A request must state its length, which is at most ${MOST_BODY_BYTES / 2 ** 20} MiB.`);
  return json(request).catch(() => Promise.reject(new UsageError('The request is not JSON.')));
}

async function answer(request: IncomingMessage, routes: Map<string, Route>, options: Listening): Promise<Reply> {
  const [path = '', ...search] = request.url?.split('?') ?? [];
  const route = routes.get(path);
  if (!route)
    return plain(404, `There is only: ${[...routes.keys()].filter((it) => !routes.get(it)?.guard).join(' ')}`);
  const methods = route.guard ? ['POST'] : ['GET', 'HEAD'];
  if (!methods.includes(request.method ?? '')) return plain(405, `Use ${methods[0]}.`);
  if (route.isPrivate && !isOwnName(request, options.host))
    return plain(403, 'Open this page by IP address, as localhost, or by the name given to --host.');
  const refusal = route.guard?.(request.headers);
  if (refusal) return plain(403, refusal);
  try {
    const query = new URLSearchParams(search.join('?'));
    return await route.reply({ query, body: route.guard && (await bodyOf(request)) });
  } catch (error) {
    if (route.isPrivate && error instanceof UsageError) return plain(400, error.message);
    options.onError(error);
    return plain(500, 'It failed. The log says why.');
  }
}

/** Serves a few routes, by path. */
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
