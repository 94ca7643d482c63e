import { codeOf, JobError } from '../../core/errors';
import type { Connection, Vended } from '../connector';
import { bucketConnection } from '../files/bucket';
import { storageClient, tokenClient } from './client';
import { explainStorage } from './errors';
import type { GcsSettings } from './settings';
import { GcsStore } from './store';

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

function parseUrl(url: string): { bucket: string; path: string } {
  const [, bucket, path = ''] = /^gs:\/\/([a-z0-9][a-z0-9._-]+[a-z0-9])(?:\/(.*))?$/s.exec(url) ?? [];
  if (!bucket) throw new JobError(`"${url}" is not a Cloud Storage path. Write it as gs://bucket/path.`);
  return { bucket, path };
}

/** A catalog's endpoint counts only with its token, so that the project's own never goes to a server that it did not name. */
function clientFor(settings: GcsSettings, projectDir: string, vended: Vended = {}) {
  const { 'gcs.oauth2.token': token, 'gcs.service.host': endpoint = settings.endpoint } = vended;
  return token ? tokenClient({ ...settings, endpoint }, token) : storageClient(settings, projectDir);
}

export const gcsConnection = (settings: GcsSettings, projectDir: string): Connection => ({
  check: () => check(settings, projectDir),
  explain: (error) => explainStorage(error),
  ...bucketConnection(parseUrl, (name, folder, vended) => {
    const userProject = vended?.['gcs.user-project'] ?? settings.billing_project;
    return new GcsStore(clientFor(settings, projectDir, vended).bucket(name, { userProject }), folder);
  }),
});
