import { Storage } from '@google-cloud/storage';
import { readCredentials } from '../google/credentials';
import type { GcsSettings } from './settings';

export function storageClient({ project, key_file, endpoint }: GcsSettings, projectDir: string): Storage {
  const credentials = key_file === undefined ? undefined : readCredentials(projectDir, key_file);
  return new Storage({
    // An emulator takes any project, and without one the client would go looking for credentials.
    projectId: project ?? credentials?.project_id ?? (endpoint && !key_file ? 'emulator' : undefined),
    credentials,
    apiEndpoint: endpoint,
    useAuthWithCustomEndpoint: key_file !== undefined,
    retryOptions: { autoRetry: false },
  });
}

/** A client that sends an access token which someone else obtained, and cannot renew it. */
export function tokenClient({ project = 'none', endpoint }: GcsSettings, token: string): Storage {
  // Storage takes only clients of the auth library's release that it depends on, so one is made through it.
  const user = { type: 'authorized_user', client_id: '-', client_secret: '-', refresh_token: '-' };
  const authClient = new Storage().authClient.fromJSON(user);
  authClient.setCredentials({ access_token: token });
  const options = { apiEndpoint: endpoint, useAuthWithCustomEndpoint: true, retryOptions: { autoRetry: false } };
  return new Storage({ ...options, projectId: project, authClient });
}
