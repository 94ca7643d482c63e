import { codeOf, JobError } from '../../core/errors';
import type { Connection } from '../connector';
import { fileSource } from '../files/source';
import { folderWriter } from '../files/writer';
import { storageClient } from './client';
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

export function gcsConnection(settings: GcsSettings, projectDir: string): Connection {
  const open = ({ bucket, path }: { bucket: string; path: string }) =>
    new GcsStore(storageClient(settings, projectDir).bucket(bucket), path);
  return {
    check: () => check(settings, projectDir),
    explain: (error) => explainStorage(error),
    store: (url) => open(parseUrl(url)),
    reader({ path: url = '' }) {
      const { bucket, path } = parseUrl(url);
      const store = open({ bucket, path: '' });
      return fileSource(path, (work) => work(store));
    },
    writer: (output) => folderWriter(open(parseUrl(output.path ?? '')), output),
  };
}
