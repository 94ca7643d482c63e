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
import { runChild, searchableAs } from './children';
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

/** One run of the `stream` workflow. It carries nothing across continue-as-new: its state is in the ledger. */
class StreamRun {
  isStopping = false;
  private problem: { message: string; kind: FailureKind } | undefined;
  private readonly settings: RunSettings;
  private readonly listening = new CancellationScope();
  private readonly periodicTasks: PeriodicTask[];

  constructor(private readonly task: StreamTask) {
    const { modelsEveryMs, ...settings } = task;
    this.settings = settings;
    this.periodicTasks = [new PeriodicTask(UPKEEP_MS, () => this.compactAndTidy())];
    if (modelsEveryMs !== undefined) this.periodicTasks.push(new PeriodicTask(modelsEveryMs, () => this.buildModels()));
  }

  stop(): void {
    this.isStopping = true;
    this.listening.cancel();
  }

  /** Runs until `stop` or a long history. Batches are still published while a slow periodic task finishes. */
  async listen(): Promise<void> {
    if (this.isStopping) return;
    const background = Promise.all(this.periodicTasks.map((task) => task.run()));
    const end = async () => {
      await condition(() => this.isStopping || isHistoryLong());
      for (const task of this.periodicTasks) task.end();
      await background;
      this.listening.cancel();
    };
    await Promise.all([this.receive(), this.publishOwed(), background, end()]);
  }

  /** Publishes what has landed, and leaves the outputs, the mirror and the models up to date. */
  async drain(): Promise<void> {
    await this.publish(await steps.owedBatches(this.settings, 0));
    await this.compactAndTidy();
    if (this.task.modelsEveryMs !== undefined) await this.buildModels();
    await steps.noteStopped(this.settings, this.problem?.message);
    if (this.problem) throw failure(this.problem.message, FAILURE_TYPES[this.problem.kind]);
  }

  private async receive(): Promise<void> {
    while (!this.listening.consideredCancelled) await this.listenTo(() => listeners.receive(this.settings, RECEIVE_MS));
  }

  private async publishOwed(): Promise<void> {
    while (!this.listening.consideredCancelled) {
      await this.publish((await this.listenTo(() => listeners.owedBatches(this.settings, IDLE_MS))) ?? []);
      for (const task of this.periodicTasks) task.request();
    }
  }

  /** Gives undefined on failure, to be tried again. A mistake, such as an unknown subscription, stops the stream. */
  private async listenTo<T>(activity: () => Promise<T>): Promise<T | undefined> {
    try {
      return await this.listening.run(activity);
    } catch (error) {
      const { kind, message } = describeFailure(error);
      if (kind === 'job' || kind === 'internal') {
        this.problem = { message, kind };
        this.stop();
      }
      // Pause only if the activity itself failed. A timeout means that its worker died, so another starts at once.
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
        args: [{ ...this.settings, ...unit, ifOwed: true }],
        ...searchableAs(unit),
      }).catch((error) => this.warn(`batch ${unit.batches?.first} of ${unit.date} failed and stays owed`, error));
    }
  }

  private async compactAndTidy(): Promise<void> {
    await steps.upkeep(this.settings, this.isStopping).catch((error) => this.warn('compaction is put off', error));
    await steps.tidy(this.settings).catch((error) => this.warn('tidying is put off', error));
  }

  private async buildModels(): Promise<void> {
    try {
      const { error } = await afterDates(this.settings, { job: this.settings.job, dates: [], failed: [], blocked: [] });
      if (error) await steps.warnOfStream(this.settings, error);
    } catch (error) {
      await this.warn('the models were not built', error);
    }
  }

  private async warn(what: string, error: unknown): Promise<void> {
    if (isOwnCancellation(error)) throw error;
    await steps.warnOfStream(this.settings, `${what}: ${describeFailure(error).message}`);
  }
}
