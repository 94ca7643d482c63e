import { CancellationScope, CancelledFailure, condition, setCurrentDetails, workflowInfo } from '@temporalio/workflow';
import type { Plan, Progress, RunResult } from '../lib/core/run';
import { progressDetails } from './details';
import { describeFailure } from './failures';
import { runAsChild, runInline } from './run-date';

/** The ledger has the reason of every failed date. A history holds only the first few, cut short. */
const MOST_REASONS = 10;
const LONGEST_REASON = 1000;

/** How long a short date may take. Dates that run at once share the cores, so each then takes longer. */
const shortMs = ({ concurrency }: Plan) => Math.max(5000, 500 * concurrency);

/** What a pool carries across continue-as-new. */
export interface PoolState {
  plan: Plan;
  next?: number;
  failed?: string[];
  firstError?: string | undefined;
  reasons?: string[];
  paused?: boolean;
}

/** Runs a plan's dates, oldest first, a bounded number at a time. */
export class DatePool {
  firstError: string | undefined;
  /** Each is a failed date and why. */
  readonly reasons: string[];
  private paused: boolean;
  private readonly plan: Plan;
  private readonly failed: string[];
  private readonly running = new Set<string>();
  private next: number;
  /** The date that ended last succeeded, and was short. */
  private isGoingFast = false;

  constructor(
    state: PoolState,
    private readonly idPrefix = '',
  ) {
    ({
      plan: this.plan,
      next: this.next = 0,
      failed: this.failed = [],
      firstError: this.firstError,
      reasons: this.reasons = this.firstError ? [this.firstError] : [],
      paused: this.paused = false,
    } = state);
    this.showProgress();
  }

  get state(): PoolState {
    const { plan, next, failed, firstError, reasons, paused } = this;
    return { plan, next, failed, firstError, reasons, paused };
  }

  get progress(): Progress {
    const { plan, next, failed, running, paused } = this;
    return {
      total: plan.dates.length,
      done: next - running.size,
      failed: failed.length,
      running: [...running],
      paused,
    };
  }

  /** Waits until another date may start. False when none is left to start. */
  async hasRoomForNext(): Promise<boolean> {
    const { plan } = this;
    const isOver = () => this.next === plan.dates.length || (plan.sequential && this.failed.length > 0);
    const hasRoom = () => !this.paused && this.running.size < (plan.sequential || plan.unpinned ? 1 : plan.concurrency);
    await condition(() => isOver() || hasRoom()).catch(() => this.drain());
    return !isOver();
  }

  /** A paused pool starts no date; the running ones finish. */
  pause(paused: boolean): void {
    this.paused = paused;
    this.showProgress();
  }

  startNext(): void {
    const day = this.plan.dates[this.next++] as string;
    this.running.add(day);
    this.showProgress();
    void this.run(day).finally(() => {
      this.running.delete(day);
      this.showProgress();
    });
  }

  /** Waits for the running dates, even when cancelled: each must get to release its claim. */
  async drain(): Promise<RunResult> {
    await CancellationScope.nonCancellable(() => condition(() => this.running.size === 0));
    if (CancellationScope.current().consideredCancelled) throw new CancelledFailure('cancelled');
    const { terms, dates } = this.plan;
    const reasons = this.reasons.length > 0 && { reasons: this.reasons.sort() };
    return { job: terms.job, dates, failed: this.failed.sort(), blocked: dates.slice(this.next), ...reasons };
  }

  private showProgress(): void {
    setCurrentDetails(progressDetails(this.plan.terms.job, this.progress, this.reasons));
  }

  private async run(day: string): Promise<void> {
    const { plan } = this;
    const run = plan.mayInline && this.isGoingFast ? runInline : runAsChild;
    const workflowId = `${workflowInfo().workflowId}/${this.idPrefix}${day}`;
    const started = Date.now();
    try {
      const { unpinned } = await run({ ...plan.terms, date: day }, workflowId);
      plan.unpinned &&= unpinned;
      this.isGoingFast = Date.now() - started < shortMs(plan);
    } catch (error) {
      this.isGoingFast = false;
      this.failed.push(day);
      const reason = `${day}: ${describeFailure(error).message}`;
      this.firstError ??= reason;
      if (this.reasons.length < MOST_REASONS) this.reasons.push(reason.slice(0, LONGEST_REASON));
    }
  }
}
