import { setTimeout as sleep } from 'node:timers/promises';
import type { Delivery, Subscription } from '../../connectors/connector';
import { messageOf } from '../../core/errors';
import type { Job } from '../../core/job';
import type { RunSettings } from '../../core/run';
import { messageSourceOf } from '../../core/stream';
import { subscriptionOf } from '../../project/connections';
import type { StepContext } from '../../project/context';
import { paceOf } from '../../project/stream-rules';
import { openSnapshot } from '../snapshots';
import { Gathering } from './gathering';
import { PULSE_MS, recordHeartbeat } from './heartbeat';

/** One batch is being published and one waits its turn. More would only sit on disk rather than at the broker. */
const MOST_WAITING = 2;
const PULL = { messages: 1000, bytes: 8 * 2 ** 20 };
const [BRISK_MS, IDLE_MS] = [50, 500];

/** Cuts what a subscription delivers into batches. */
class Receiver {
  private readonly delivered: Delivery[] = [];
  /** A pull outlives the batch that began it: abandoning one would hold its messages back until their lease ends. */
  private pulling: Promise<void> | undefined;
  private pullSize = 10;
  private failure: unknown;
  private landedAt = 0;
  private pulseAt = 0;

  constructor(
    private readonly context: StepContext,
    private readonly job: Job,
    private readonly terms: RunSettings,
    private readonly subscription: Subscription,
    private readonly until: number,
  ) {}

  async run(): Promise<void> {
    const { context, job, terms } = this;
    while (!this.isOver()) {
      const gathering = new Gathering(context, job, terms);
      while (!this.isOver() && !(await this.isDue(gathering))) await this.gather(gathering);
      if (gathering.openedAt === undefined) break;
      await gathering.land();
      this.landedAt = Date.now();
      await this.subscription.acknowledge(gathering.ackIds);
      await recordHeartbeat(context.ledger, job.name, { position: gathering.oldest });
      await context.staging.close();
    }
    if (this.failure) throw this.failure;
  }

  private isOver(): boolean {
    return this.context.signal.aborted || this.failure !== undefined || Date.now() > this.until;
  }

  private async isDue({ openedAt, isFull }: Gathering): Promise<boolean> {
    const [{ gatherMs, apartMs }, now] = [paceOf(this.job), Date.now()];
    if (openedAt === undefined || now < this.landedAt + apartMs || (!isFull && now < openedAt + gatherMs)) return false;
    // Even behind a destination that is stuck, messages are not held unlanded for ever.
    const isOverdue = now > openedAt + gatherMs + 600_000;
    return isOverdue || (await this.context.ledger.batches.waiting(this.job.name)).length < MOST_WAITING;
  }

  private async gather(gathering: Gathering): Promise<void> {
    await this.pulse();
    if (gathering.isFull) return sleep(BRISK_MS);
    if (this.delivered.length > 0) return this.subscription.acknowledge(await gathering.take(this.delivered));
    this.pulling ??= this.pull();
    await Promise.race([this.pulling, sleep(gathering.openedAt === undefined ? IDLE_MS : BRISK_MS)]);
  }

  private async pull(): Promise<void> {
    try {
      const deliveries = await this.subscription.pull(this.pullSize);
      this.delivered.push(...deliveries);
      const bytes = deliveries.reduce((sum, { data }) => sum + data.length, 1);
      if (deliveries.length === 0) await sleep(BRISK_MS);
      else this.pullSize = Math.min(PULL.messages, Math.ceil((PULL.bytes * deliveries.length) / bytes));
    } catch (error) {
      this.failure = error;
    } finally {
      this.pulling = undefined;
    }
  }

  private async pulse(): Promise<void> {
    if (Date.now() < this.pulseAt + PULSE_MS) return;
    // A pull that has gone on this long without failing shows that earlier trouble is over.
    const recovery = this.pulseAt > 0 && { trouble: undefined };
    this.pulseAt = Date.now();
    await recordHeartbeat(this.context.ledger, this.job.name, { seenAt: this.pulseAt, ...recovery });
  }
}

/** Lands batch after batch, acknowledging each once it is durable. When told to stop, it lands what it has gathered. */
export async function receive(
  context: StepContext,
  terms: RunSettings,
  forMs: number,
  warn: (warning: string) => void,
): Promise<void> {
  const { project, ledger } = context;
  const { job } = await openSnapshot(context, terms.snapshot);
  try {
    const subscription = await subscriptionOf(project, job.sources[messageSourceOf(job)] ?? {});
    void subscription.warnings?.().then((warnings) => warnings.forEach(warn));
    await new Receiver(context, job, terms, subscription, Date.now() + forMs).run().finally(() => subscription.close());
  } catch (error) {
    await recordHeartbeat(ledger, job.name, { trouble: project.environment.redact(messageOf(error)) });
    throw error;
  }
}
