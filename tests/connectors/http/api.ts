import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Sandbox } from '../../support/sandbox';

export const TOKEN = 'tok/en+51b7e2a9c4';

const servers = [];

afterEach(() => {
  for (const server of servers.splice(0)) server.close().closeAllConnections();
});

export const reply =
  (status, body = '', headers = {}) =>
  (response) =>
    response
      .writeHead(status, headers)
      .end(typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body));

/** A server on loopback. `answer` gives a body, or a function that writes the response, as `reply` makes. */
export async function startApi(answer) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const { pathname, searchParams } = new URL(incoming.url, 'http://127.0.0.1');
    const { url, headers } = incoming;
    const form = Object.fromEntries(new URLSearchParams(await text(incoming)));
    const request = {
      url,
      headers,
      form,
      path: pathname,
      query: Object.fromEntries(searchParams),
      at: performance.now(),
    };
    const given = answer(request, requests.push(request));
    (typeof given === 'function' ? given : reply(200, given))(response);
  });
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    asked: () => requests.map(({ url }) => url),
    stop: () => server.close().closeAllConnections(),
  };
}

/** A project whose job `j` reads ids from the connection `api`. */
export const apiProject = (connection, source = {}, job = {}) =>
  new Sandbox().write({ 'daybook.yaml': { connections: { api: { type: 'http', ...connection } } } }).job('j', {
    retries: 0,
    source: {
      path: undefined,
      connection: 'api',
      get: '/items',
      records: 'data',
      columns: { id: 'integer' },
      ...source,
    },
    ...job,
  });

export const items = (...ids) => ids.map((id) => ({ id }));
export const idsIn = async (sandbox) => (await sandbox.rows('j')).flat();
