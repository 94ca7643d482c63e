import { JobError, messageOf } from '../../core/errors';
import { readKeyFile } from '../../storage/setting-file';

export const SIGN_IN =
  'Run "gcloud auth application-default login", set GOOGLE_APPLICATION_CREDENTIALS, or give the connection a key_file.';

const NOT_SIGNED_IN =
  /default credentials|GOOGLE_APPLICATION_CREDENTIALS|invalid_grant|invalid_client|unauthorized_client|invalid_rapt|incoming JSON object|DECODER routines/;

/** Parsed here because the clients' own error for a broken file quotes its text. */
export function readCredentials(projectDir: string, keyFile: string): { type: string; project_id?: string } {
  const text = readKeyFile('key_file', projectDir, keyFile);
  try {
    const credentials = JSON.parse(text);
    if (typeof credentials.type === 'string') return credentials;
  } catch {}
  throw new JobError(`key_file ${keyFile} is not a Google Cloud key. Download a service account's key as JSON.`);
}

/** The remedy, when an error says that there are no credentials or that Google refused them. */
export function signInFailure(error: unknown): JobError | undefined {
  const [cause] = NOT_SIGNED_IN.exec(messageOf(error)) ?? [];
  return cause ? new JobError(`cannot sign in to Google Cloud (${cause}). ${SIGN_IN}`) : undefined;
}
