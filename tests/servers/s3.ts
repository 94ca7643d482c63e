import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { s3Client } from '../../lib/connectors/s3/client';
import { freePort, startServer } from './process';
import { condaInstall, describeWith, installed } from './provision';

const [KEY, SECRET, BUCKET] = ['test-key', 'test-secret-4f1c', 'lake'];

const programOf = (name, spec) => () =>
  join(
    installed(spec.replace('=', '-'), (folder) => condaInstall(folder, [spec])),
    'bin',
    name,
  );
const minio = programOf('minio', 'minio-server=2025.01.20.14.49.07');
const rclone = programOf('rclone', 'rclone=1.73.3');

export const describeWithMinio = () => describeWith('MinIO', minio);
export const describeWithRclone = () => describeWith('rclone', rclone);

/** A server with one empty bucket at `url`. `client` is the SDK's own. */
async function start(program, argsFor, env = {}) {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), 'daybook-s3-'))];
  const endpoint = `http://127.0.0.1:${port}`;
  const settings = { type: 's3', endpoint, access_key_id: KEY, secret_access_key: SECRET };
  const client = s3Client(settings);
  mkdirSync(join(folder, 'data', BUCKET), { recursive: true });
  const answers = () => client.listObjectsV2({ Bucket: BUCKET });
  const server = await startServer(program, argsFor(folder, `127.0.0.1:${port}`), {
    answers,
    env: { ...process.env, ...env },
  });
  return {
    settings,
    port,
    client,
    url: `s3://${BUCKET}`,
    put: (Key, content) => client.putObject({ Bucket: BUCKET, Key, Body: Buffer.from(content) }),
    /** The keys that begin with `Prefix`, up to 1,000. */
    keys: async (Prefix = '') =>
      ((await client.listObjectsV2({ Bucket: BUCKET, Prefix })).Contents ?? []).map(({ Key }) => Key),
    stop: () => server.stop().then(() => rmSync(folder, { recursive: true, force: true })),
  };
}

export const startMinio = () =>
  start(
    minio(),
    (folder, address) => [
      'server',
      join(folder, 'data'),
      '--address',
      address,
      '--quiet',
      '--certs-dir',
      join(folder, 'certs'),
    ],
    {
      MINIO_ROOT_USER: KEY,
      MINIO_ROOT_PASSWORD: SECRET,
      MINIO_UPDATE: 'off',
      MINIO_BROWSER: 'off',
      MINIO_CALLHOME_ENABLE: 'off',
    },
  );

/** It accepts the conditions of a write, and ignores them. */
export const startRclone = () =>
  start(rclone(), (folder, address) => [
    'serve',
    's3',
    join(folder, 'data'),
    '--addr',
    address,
    '--auth-key',
    `${KEY},${SECRET}`,
    '--config',
    join(folder, 'none'),
  ]);
