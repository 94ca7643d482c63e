import {
  ActivityCancellationType,
  ApplicationFailure,
  CancellationScope,
  condition,
  continueAsNew,
  defineSignal,
  proxyActivities,
  setHandler,
  workflowInfo,
} from '@temporalio/workflow';
import type { Activities } from '../activities';
import { FAILURE_TYPES, type FailureKind, type RunSettings, type Unit } from '../lib/core/run';
import type { StreamTask } from '../lib/core/stream';
import { afterDates } from './after-dates';
import { runChild } from './children';
import type { date } from './date';
import { describeFailure, failure, isOwnCancellation } from './failures';
import { isHistoryLong } from './history';
import { PeriodicTask } from './periodic-task';
import { steps } from './steps';

const stopSignal = defineSignal('stop');

const [RECEIVE_MS, IDLE_MS, UPKEEP_MS, RECONNECT_MS] = [12 * 3_600_000, 3_600_000, 30_000, 5000];

/** These two wait inside the activity, so that an idle stream adds a few events an hour. The workflow retries them. */
const listeners = proxyActivities<Activities>({
  startToCloseTimeout: '24h',
  heartbeatTimeout: '6s',
  cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
  retry: { maximumAttempts: 1 },
});

/** Lands a subscription's messages in batches and publishes each as a `date`, until it is sent `stop`. */
export async function stream(task: StreamTask): Promise<void> {
  const run = new StreamRun(task);
  setHandler(stopSignal, () => run.stop());
  await run.listen();
  if (!run.isStopping) return continueAsNew<typeof stream>(task);
  await run.drain();
}

/** A stream for the length of one history. All that it must remember is in the ledger. */
class StreamRun {
  isStopping = false;
  private problem: { message: string; kind: FailureKind } | undefined;
  private readonly terms: RunSettings;
  private readonly listening = new CancellationScope();
  private readonly chores: PeriodicTask[];

  constructor(private readonly task: StreamTask) {
    const { modelsEveryMs, ...terms } = task;
    this.terms = terms;
    this.chores = [new PeriodicTask(UPKEEP_MS, () => this.keepUp())];
    if (modelsEveryMs !== undefined) this.chores.push(new PeriodicTask(modelsEveryMs, () => this.buildModels()));
  }

  stop(): void {
    this.isStopping = true;
    this.listening.cancel();
  }

  /** Until it is stopped or its history is long. Batches go on while a slow chore finishes. */
  async listen(): Promise<void> {
    if (this.isStopping) return;
    const chores = Promise.all(this.chores.map((chore) => chore.run()));
    const end = async () => {
      await condition(() => this.isStopping || isHistoryLong());
      for (const chore of this.chores) chore.end();
      await chores;
      this.listening.cancel();
    };
    await Promise.all([this.receive(), this.publishOwed(), chores, end()]);
  }

  /** Publishes what has landed, and leaves the outputs, the mirror and the models up to date. */
  async drain(): Promise<void> {
    await this.publish(await steps.owedBatches(this.terms, 0));
    await this.keepUp();
    if (this.task.modelsEveryMs !== undefined) await this.buildModels();
    await steps.noteStopped(this.terms, this.problem?.message);
    if (this.problem) throw failure(this.problem.message, FAILURE_TYPES[this.problem.kind]);
  }

  private async receive(): Promise<void> {
    while (!this.listening.consideredCancelled) await this.listenTo(() => listeners.receive(this.terms, RECEIVE_MS));
  }

  private async publishOwed(): Promise<void> {
    while (!this.listening.consideredCancelled) {
      await this.publish((await this.listenTo(() => listeners.owedBatches(this.terms, IDLE_MS))) ?? []);
      for (const chore of this.chores) chore.want();
    }
  }

  /** A broker that is down is waited for. A mistake, such as a subscription that does not exist, stops the stream. */
  private async listenTo<T>(activity: () => Promise<T>): Promise<T | undefined> {
    try {
      return await this.listening.run(activity);
    } catch (error) {
      const { kind, message } = describeFailure(error);
      if (kind === 'job' || kind === 'internal') {
        this.problem = { message, kind };
        this.stop();
      }
      // After a timeout a worker has died, and its successor should go on at once.
      if ((error as Error).cause instanceof ApplicationFailure)
        await condition(() => this.listening.consideredCancelled, RECONNECT_MS);
      return undefined;
    }
  }

  /** One at a time, so that a destination sees batches in order. A failed one is in the ledger, and stays owed. */
  private async publish(owed: Unit[]): Promise<void> {
    for (const unit of owed) {
      await runChild<typeof date>('date', {
        workflowId: `${workflowInfo().workflowId}/${unit.date}.${unit.batches?.first}`,
        staticSummary: `${unit.job} ${unit.date}, batch ${unit.batches?.first}`,
        args: [{ ...this.terms, ...unit, ifOwed: true }],
      }).catch((error) => this.warn(`batch ${unit.batches?.first} of ${unit.date} failed and stays owed`, error));
    }
  }

  private async keepUp(): Promise<void> {
    await steps.upkeep(this.terms, this.isStopping).catch((error) => this.warn('compaction is put off', error));
    await steps.tidy(this.terms).catch((error) => this.warn('tidying is put off', error));
  }

  private async buildModels(): Promise<void> {
    try {
      const { error } = await afterDates(this.terms, { job: this.terms.job, dates: [], failed: [], blocked: [] });
      if (error) await steps.warnOfStream(this.terms, error);
    } catch (error) {
      await this.warn('the models were not built', error);
    }
  }

  private async warn(what: string, error: unknown): Promise<void> {
    if (isOwnCancellation(error)) throw error;
    await steps.warnOfStream(this.terms, `${what}: ${describeFailure(error).message}`);
  }
}
