import { PubSub, type v1 } from '@google-cloud/pubsub';
import { OAuth2Client } from 'google-auth-library';
import { readCredentials } from '../google/credentials';
import type { PubsubSettings } from './settings';

type ClientOptions = ConstructorParameters<typeof v1.SubscriberClient>[0] & { projectId: string };

/** Each call is made once, and within this time: the activity does the retrying. */
export const ONE_TRY = { timeout: 30_000, retry: null };

/** What the low-level clients need. They ignore the emulator's variable, and without this would call Google. */
export async function clientOptions(
  { project, key_file, endpoint }: PubsubSettings,
  projectDir: string,
): Promise<ClientOptions> {
  const emulator = process.env.PUBSUB_EMULATOR_HOST;
  const apiEndpoint = endpoint ?? (emulator ? `http://${emulator.replace(/^https?:\/\//, '')}` : undefined);
  const isEmulated = apiEndpoint?.startsWith('http:') ?? false;
  const credentials = key_file === undefined ? undefined : readCredentials(projectDir, key_file);
  const projectId = project ?? credentials?.project_id ?? (isEmulated ? 'emulator' : undefined);
  const client = new PubSub({
    projectId,
    apiEndpoint,
    emulatorMode: isEmulated,
    // An empty `authClient` stops the search for the user's credentials. The cast is for the library's two versions.
    ...(isEmulated ? { authClient: new OAuth2Client() as never } : { credentials }),
  });
  const { port, ...options } = await client.getClientConfig();
  return { ...options, ...(port && { port: Number(port) }), projectId: client.projectId };
}

/** A short name is one of the connection's project. */
export const fullName = (projectId: string, kind: 'topics' | 'subscriptions', name: string): string =>
  name.startsWith('projects/') ? name : `projects/${projectId}/${kind}/${name}`;
