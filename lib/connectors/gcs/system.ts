import { codeOf } from '../../core/errors';
import type { Connection } from '../connector';
import { folderDestination } from '../files/destination';
import { Bucket } from './bucket';
import { storageClient } from './client';
import { explainStorage } from './errors';
import { BucketFolder } from './folder';
import { bucketOrigin } from './origin';
import type { GcsSettings } from './settings';

async function check(settings: GcsSettings, projectDir: string): Promise<string> {
  const client = storageClient(settings, projectDir);
  if (!settings.endpoint) await client.authClient.getAccessToken();
  try {
    await client.getBuckets({ maxResults: 1, autoPaginate: false });
  } catch (error) {
    // An account that may use one bucket often may not list them all.
    if (codeOf(error) !== '403') throw error;
  }
  return `Cloud Storage at ${client.apiEndpoint}`;
}

export const gcsSystem = (settings: GcsSettings, projectDir: string): Connection => ({
  check: () => check(settings, projectDir),
  explain: (error) => explainStorage(error),
  origin: ({ path = '' }) => bucketOrigin(settings, projectDir, path),
  destination: (output) =>
    folderDestination(new BucketFolder(Bucket.at(settings, projectDir, output.path ?? '')), output),
});
