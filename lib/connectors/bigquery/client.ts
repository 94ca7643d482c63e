import { BigQuery } from '@google-cloud/bigquery';
import { OAuth2Client } from 'google-auth-library';
import { readCredentials } from '../google/credentials';
import type { BigquerySettings } from './settings';

/** The client signs in even to an emulator, which must not be handed the user's real token. */
export const emulatorLogin = () => new OAuth2Client({ credentials: { access_token: 'emulator' } });

/** A table may be a Google Sheet, which BigQuery reads with the caller's own access to Drive. */
const DRIVE_SCOPE = 'https://www.googleapis.com/auth/drive.readonly';

export function bigqueryClient(
  { project, location, key_file, endpoint }: BigquerySettings,
  projectDir: string,
): BigQuery {
  const isEmulated = endpoint !== undefined && key_file === undefined;
  const credentials = key_file === undefined ? undefined : readCredentials(projectDir, key_file);
  return new BigQuery({
    // Left to itself, the client takes gcloud's default project rather than the key's.
    projectId: project ?? credentials?.project_id ?? (isEmulated ? 'emulator' : undefined),
    location,
    apiEndpoint: endpoint,
    credentials,
    scopes: [DRIVE_SCOPE],
    authClient: isEmulated ? emulatorLogin() : undefined,
    autoRetry: false,
  });
}
