import { type protos, v1 } from '@google-cloud/pubsub';
import { codeOf } from '../../core/errors';
import type { Delivery, Subscription } from '../connector';
import { STATUS } from '../google/grpc';
import { clientOptions, fullName, ONE_TRY } from './client';
import { explainPubsub } from './errors';
import type { PubsubSettings } from './settings';

type Pulled = protos.google.pubsub.v1.IPullResponse;
type PullCall = Promise<[Pulled]> & { cancel(): void };

const IDS_PER_REQUEST = 1000;
const LONGEST_PULL_MS = 120_000;
/** Pub/Sub gives at least 10 s for a message, and a dead worker's messages come back when their lease ends. */
const [FIRST_LEASE_MS, LEASE_SECONDS, RENEW_WITHIN_MS] = [10_000, 15, 7000];
/** A renewal that hangs is given up while there is still time for another. */
const RENEWAL = { ...ONE_TRY, timeout: 3000 };

function deliveriesIn({ receivedMessages }: Pulled): Delivery[] {
  return (receivedMessages ?? []).map(({ ackId, message }) => ({
    ackId: ackId ?? '',
    id: message?.messageId ?? '',
    publishedAt: Number(message?.publishTime?.seconds) * 1000 + Math.floor(Number(message?.publishTime?.nanos) / 1e6),
    attributes: message?.attributes ?? {},
    data: Buffer.isBuffer(message?.data) ? message.data : Buffer.from(message?.data ?? ''),
  }));
}

/** Pulls messages, and keeps their leases until they are acknowledged or it is closed. */
export class PubsubSubscription implements Subscription {
  /** When each lease ends, by ack id. */
  private readonly leases = new Map<string, number>();
  private readonly renewal = setInterval(() => this.renew(), 1000);
  private pulling: PullCall | undefined;

  private constructor(
    private readonly client: v1.SubscriberClient,
    private readonly subscription: string,
  ) {}

  static async open(settings: PubsubSettings, projectDir: string, name: string): Promise<Subscription> {
    try {
      const options = await clientOptions(settings, projectDir);
      const client = new v1.SubscriberClient(options);
      await client.initialize();
      return new PubsubSubscription(client, fullName(options.projectId, 'subscriptions', name));
    } catch (error) {
      throw explainPubsub(error, `subscription ${name}`);
    }
  }

  async warnings(): Promise<string[]> {
    const { client, subscription } = this;
    // roles/pubsub.subscriber alone does not allow this, and any other trouble shows in the first pull.
    const [settings] = await client.getSubscription({ subscription }, ONE_TRY).catch(() => []);
    if (!settings?.enableMessageOrdering) return [];
    return [
      `${subscription} orders its messages, so a batch gets at most 1,000 for each ordering key, and the rest wait. Use a subscription without ordering if a key has more.`,
    ];
  }

  async pull(maxMessages: number): Promise<Delivery[]> {
    const { client, subscription } = this;
    const headers = { 'x-goog-request-params': `subscription=${encodeURIComponent(subscription)}` };
    // Unlike `client.pull`, this call can be cancelled, so a long wait does not keep the process alive.
    const options = { ...ONE_TRY, timeout: LONGEST_PULL_MS, otherArgs: { headers } };
    this.pulling = client.innerApiCalls.pull?.({ subscription, maxMessages }, options) as PullCall;
    try {
      const deliveries = deliveriesIn((await this.pulling)[0]);
      for (const { ackId } of deliveries) this.leases.set(ackId, Date.now() + FIRST_LEASE_MS);
      return deliveries;
    } catch (error) {
      if (codeOf(error) === STATUS.deadline) return [];
      throw explainPubsub(error, subscription);
    } finally {
      this.pulling = undefined;
    }
  }

  async acknowledge(ids: string[]): Promise<void> {
    const { client, subscription } = this;
    for (const id of ids) this.leases.delete(id);
    await this.inRequests(ids, (ackIds) => client.acknowledge({ subscription, ackIds }, ONE_TRY));
  }

  async close(): Promise<void> {
    clearInterval(this.renewal);
    this.pulling?.cancel();
    await this.lease([...this.leases.keys()], 0).catch(() => undefined);
    await this.client.close();
  }

  /** Leases that could not be renewed are tried again a second later. */
  private async renew(): Promise<void> {
    const now = Date.now();
    const ending = [...this.leases].filter(([, end]) => end < now + RENEW_WITHIN_MS).map(([id]) => id);
    for (const id of ending) this.leases.set(id, now + LEASE_SECONDS * 1000);
    try {
      await this.lease(ending, LEASE_SECONDS, RENEWAL);
    } catch {
      for (const id of ending) if (this.leases.has(id)) this.leases.set(id, now);
    }
  }

  private lease(ids: string[], ackDeadlineSeconds: number, options = ONE_TRY): Promise<void> {
    const { client, subscription } = this;
    return this.inRequests(ids, (ackIds) =>
      client.modifyAckDeadline({ subscription, ackIds, ackDeadlineSeconds }, options),
    );
  }

  /**
   * With exactly-once delivery, a request that holds an expired id is answered as invalid. That is harmless: the
   * message comes again, and the ledger knows whether it has landed.
   */
  private async inRequests(ids: string[], send: (some: string[]) => Promise<unknown>): Promise<void> {
    const unlessExpired = (error: unknown) => {
      if (codeOf(error) !== STATUS.invalid) throw explainPubsub(error, this.subscription);
    };
    const requests = [];
    for (let at = 0; at < ids.length; at += IDS_PER_REQUEST)
      requests.push(send(ids.slice(at, at + IDS_PER_REQUEST)).catch(unlessExpired));
    await Promise.all(requests);
  }
}
