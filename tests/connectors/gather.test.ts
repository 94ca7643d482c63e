import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { gathering } from '../../lib/connectors/mysql/gather';

const MB = 2 ** 20;
const PIECE = Buffer.alloc(2 ** 14);

let server;
let socket;

/** The server sends one piece each time that it is asked, as one behind a small window does. */
beforeEach(async () => {
  server = createServer({ noDelay: true }, (peer) => peer.on('data', () => peer.write(PIECE)).on('error', () => {}));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  socket = connect({ port: server.address().port, host: '127.0.0.1', noDelay: true });
});

afterEach(async () => {
  socket.destroy();
  await new Promise((closed) => server.close(closed));
});

async function read(bytes, isOver = () => false) {
  for (let asked = 0; asked < bytes && !isOver(); asked += PIECE.length) {
    const wanted = socket.bytesRead + PIECE.length;
    socket.write('?');
    while (socket.bytesRead < wanted) await once(socket, 'data');
    await new Promise(setImmediate);
  }
  return socket.bytesRead;
}

test.each([
  [3, 0],
  [10, 2],
])('a trickle of %i MB is read whole, with %i naps', async (megabytes, expected) => {
  let naps = 0;
  socket.on('pause', () => naps++);
  expect(await gathering(socket, read(megabytes * MB))).toBe(megabytes * MB);
  expect(naps).toBe(expected);
});

test('a reading that fails during a nap leaves the socket ready for the next', async () => {
  const reading = read(10 * MB, () => socket.isPaused()).then(() => Promise.reject(new Error('refused')));
  await expect(gathering(socket, reading)).rejects.toThrow('refused');
  expect([socket.bytesRead, socket.isPaused(), socket.listenerCount('data')]).toEqual([4 * MB, false, 0]);
});
