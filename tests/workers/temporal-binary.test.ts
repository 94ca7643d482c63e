import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { create } from 'tar';
import { archiveName, temporalBinary } from '../../workers/server/temporal-binary';
import { scratch } from '../support/scratch';

const PROGRAM = '#!/bin/sh\necho temporal\n';
const quietly = (env) => temporalBinary(env, () => {});

/** A release laid out as the official ones are, on a machine with neither Temporal nor micromamba. */
async function withRelease(alter, work) {
  const folder = scratch();
  writeFileSync(join(folder, 'temporal'), PROGRAM);
  const archive = await create({ gzip: true, cwd: folder }, ['temporal']).concat();
  const sums = `${'0'.repeat(64)}  other.tar.gz\n${createHash('sha256').update(archive).digest('hex')}  ${archiveName()}\n`;
  const server = createServer(({ url }, response) =>
    response.end(url.endsWith('checksums.txt') ? sums : alter(archive)),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const env = {
    PATH: scratch(),
    XDG_CACHE_HOME: scratch(),
    DAYBOOK_TEMPORAL_RELEASES: `http://127.0.0.1:${server.address().port}`,
  };
  await work(env, server).finally(() => server.close().closeAllConnections());
}

test('the official release is downloaded, verified and then taken from the cache, also by two commands at once', () =>
  withRelease(
    (archive) => archive,
    async (env, server) => {
      const [path] = await Promise.all([quietly(env), quietly(env)]);
      server.close();
      expect([readFileSync(path, 'utf8'), readdirSync(dirname(path)), await quietly(env)]).toEqual([
        PROGRAM,
        ['temporal'],
        path,
      ]);
    },
  ));

test('a download that does not match its checksum is not installed', () =>
  withRelease(
    (archive) => Buffer.concat([archive, Buffer.from('x')]),
    async (env) => {
      await expect(quietly(env)).rejects.toThrow(/checksum.*DAYBOOK_TEMPORAL_BIN/);
      expect(readdirSync(env.XDG_CACHE_HOME, { recursive: true }).filter((name) => name.endsWith('temporal'))).toEqual(
        [],
      );
    },
  ));

test('DAYBOOK_TEMPORAL_BIN comes before PATH, and a wrong one is named', async () => {
  const folder = scratch();
  for (const name of ['temporal', 'mine']) writeFileSync(join(folder, name), PROGRAM, { mode: 0o755 });
  expect(await quietly({ PATH: folder })).toBe(join(folder, 'temporal'));
  expect(await quietly({ PATH: folder, DAYBOOK_TEMPORAL_BIN: join(folder, 'mine') })).toBe(join(folder, 'mine'));
  await expect(quietly({ PATH: folder, DAYBOOK_TEMPORAL_BIN: join(folder, 'none') })).rejects.toThrow('not a program');
});
