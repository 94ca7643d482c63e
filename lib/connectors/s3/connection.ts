import { JobError } from '../../core/errors';
import type { Connection, Vended } from '../connector';
import { bucketConnection } from '../files/bucket';
import { s3Client } from './client';
import { explainS3 } from './errors';
import type { S3Settings } from './settings';
import { S3Store } from './store';

async function check(settings: S3Settings): Promise<string> {
  const s3 = s3Client(settings);
  await s3.listBuckets({ MaxBuckets: 1 }).catch((error) => {
    // An account that may use one bucket often may not list them all.
    if (error.name !== 'AccessDenied') throw error;
  });
  return `S3 at ${settings.endpoint ? new URL(settings.endpoint).origin : `Amazon, in ${await s3.config.region()}`}`;
}

function parseUrl(url: string): { bucket: string; path: string } {
  const [, bucket, path = ''] = /^s3:\/\/([a-z0-9][\w.-]+[a-z0-9])(?:\/(.*))?$/is.exec(url) ?? [];
  if (!bucket) throw new JobError(`"${url}" is not an S3 path. Write it as s3://bucket/path.`);
  return { bucket, path };
}

/** A catalog's endpoint counts only with its keys, so that the project's own never go to a server that it did not name. */
function withVended(own: S3Settings, vended: Vended = {}): S3Settings {
  if (!vended['s3.access-key-id']) return own;
  const pathStyle = vended['s3.path-style-access'];
  return {
    type: 's3',
    region: vended['client.region'] ?? vended['s3.region'] ?? own.region,
    endpoint: vended['s3.endpoint'] ?? own.endpoint,
    path_style: pathStyle === undefined ? own.path_style : pathStyle === 'true',
    access_key_id: vended['s3.access-key-id'],
    secret_access_key: vended['s3.secret-access-key'],
    session_token: vended['s3.session-token'],
  };
}

export const s3Connection = (own: S3Settings): Connection => ({
  check: () => check(own),
  explain: (error) => explainS3(error),
  ...bucketConnection(parseUrl, (name, folder, vended) => {
    const settings = withVended(own, vended);
    return new S3Store(s3Client(settings), { name, endpoint: settings.endpoint }, folder);
  }),
});
