import { globalAgent as httpAgent } from 'node:http';
import { globalAgent as httpsAgent } from 'node:https';
import { S3 } from '@aws-sdk/client-s3';
import type { S3Settings } from './settings';

// The SDK would warn that its later releases drop Node 20. This release is pinned.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

/** A client that finds its own credentials is kept, since finding them may take a request. */
const keyless = new Map<string, S3>();

export function s3Client(settings: S3Settings): S3 {
  const { region, endpoint, path_style, access_key_id, secret_access_key = '', session_token } = settings;
  const client =
    keyless.get(JSON.stringify(settings)) ??
    new S3({
      region: region ?? (endpoint && 'us-east-1'),
      followRegionRedirects: true,
      endpoint,
      forcePathStyle: path_style ?? endpoint !== undefined,
      credentials: access_key_id
        ? { accessKeyId: access_key_id, secretAccessKey: secret_access_key, sessionToken: session_token }
        : undefined,
      maxAttempts: 4,
      // Many other servers refuse the optional checksums, and the signature already covers each body's SHA-256.
      requestChecksumCalculation: 'WHEN_REQUIRED',
      requestHandler: { httpAgent, httpsAgent, connectionTimeout: 30_000, socketTimeout: 60_000 },
    });
  if (!access_key_id) keyless.set(JSON.stringify(settings), client);
  return client;
}
