import { v1 } from '@google-cloud/pubsub';
import { codeOf } from '../../core/errors';
import type { Connection } from '../connector';
import { STATUS } from '../google/grpc';
import { clientOptions, ONE_TRY } from './client';
import { explainPubsub } from './errors';
import type { PubsubSettings } from './settings';
import { PubsubSubscription } from './subscription';

async function check(settings: PubsubSettings, projectDir: string): Promise<string> {
  const options = await clientOptions(settings, projectDir);
  const client = new v1.SubscriberClient(options);
  await client.initialize();
  try {
    const request = { project: `projects/${options.projectId}`, pageSize: 1 };
    await client.listSubscriptions(request, { ...ONE_TRY, autoPaginate: false });
  } catch (error) {
    // An account that may read one subscription often may not list them all.
    if (codeOf(error) !== STATUS.denied) throw error;
  } finally {
    await client.close();
  }
  return `Pub/Sub at ${client.apiEndpoint}, project ${options.projectId}`;
}

export const pubsubConnection = (settings: PubsubSettings, projectDir: string): Connection => ({
  check: () => check(settings, projectDir),
  subscribe: (name) => PubsubSubscription.open(settings, projectDir, name),
  explain: (error) => explainPubsub(error),
});
