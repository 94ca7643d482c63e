import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';

/**
 * An HTTP gateway in front of a catalog. `handle` gets each request and a function that passes it on,
 * and gives the response, or nothing to drop the connection.
 */
export async function startGateway(upstream, handle) {
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const body = method === 'POST' ? String(await buffer(request)) : undefined;
    const forward = () => fetch(upstream + url, { method, body, headers: { 'content-type': headers['content-type'] } });
    const answer = await handle(
      { url, body, authorization: headers.authorization, delegation: headers['x-iceberg-access-delegation'] },
      forward,
    );
    if (answer) response.writeHead(answer.status).end(await answer.text());
    else response.destroy();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { uri: `http://127.0.0.1:${server.address().port}`, stop: () => server.close().closeAllConnections() };
}
