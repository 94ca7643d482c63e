import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

const servers = [];

afterEach(() => {
  for (const server of servers.splice(0)) server.close().closeAllConnections();
});

/** A webhook's receiver. It answers with each of `statuses` in turn and then with `status`; at 0 it never answers. */
export async function startHook(...statuses) {
  const hook = { url: '', status: 200, bodies: [], headers: [], tries: 0, times: [], answerHeaders: {} };
  const server = createServer(async (request, response) => {
    const body = JSON.parse(await text(request));
    const status = statuses[hook.tries++] ?? hook.status;
    if (status === 200) hook.bodies.push(body);
    hook.headers.push(request.headers);
    hook.times.push(performance.now());
    if (status) response.writeHead(status, hook.answerHeaders).end();
  });
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  hook.url = `http://127.0.0.1:${server.address().port}/T000/hidden-part`;
  return hook;
}
