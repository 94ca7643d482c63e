import { once } from 'node:events';
import { createServer, request } from 'node:http';

/** An HTTP relay to a local port. Each request waits until `before`, which is shown it, has ended. */
export async function startRelay(port, before) {
  const server = createServer(async (incoming, response) => {
    const { method, url: path, headers } = incoming;
    await before({ method, path, headers });
    const onward = request({ host: '127.0.0.1', port, method, path, headers, agent: false }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(onward.on('error', () => response.destroy()));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { endpoint: `http://127.0.0.1:${server.address().port}`, stop: () => server.close().closeAllConnections() };
}

/** A `before` that holds up the first request that matches, from when `arrived` resolves until `release` is called. */
export function holdingFirst(matches) {
  let [arrive, release, isHeld] = [undefined, undefined, false];
  const arrived = new Promise((resolve) => (arrive = resolve));
  const released = new Promise((resolve) => (release = resolve));
  async function before(seen) {
    if (isHeld || !matches(seen)) return;
    isHeld = true;
    arrive();
    await released;
  }
  return { before, arrived, release };
}
