import { CancellationScope, CancelledFailure, condition, workflowInfo } from '@temporalio/workflow';
import type { DateOutcome, DateTask, Plan, Progress, RunResult } from '../lib/core/run';
import { runChild } from './children';
import { describeFailure } from './failures';

/** What a pool carries across continue-as-new. */
export interface PoolState {
  plan: Plan;
  next?: number;
  failed?: string[];
  firstError?: string | undefined;
  paused?: boolean;
}

/** Runs a plan's dates as child workflows, oldest first, a bounded number at a time. */
export class DatePool {
  firstError: string | undefined;
  private paused: boolean;
  private readonly plan: Plan;
  private readonly failed: string[];
  private readonly running = new Set<string>();
  private next: number;

  constructor(
    state: PoolState,
    private readonly idPrefix = '',
  ) {
    ({
      plan: this.plan,
      next: this.next = 0,
      failed: this.failed = [],
      firstError: this.firstError,
      paused: this.paused = false,
    } = state);
  }

  get state(): PoolState {
    const { plan, next, failed, firstError, paused } = this;
    return { plan, next, failed, firstError, paused };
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
  }

  startNext(): void {
    const day = this.plan.dates[this.next++] as string;
    this.running.add(day);
    void this.run(day).finally(() => this.running.delete(day));
  }

  /** Waits for the running dates, even when cancelled: each must get to release its claim. */
  async drain(): Promise<RunResult> {
    await CancellationScope.nonCancellable(() => condition(() => this.running.size === 0));
    if (CancellationScope.current().consideredCancelled) throw new CancelledFailure('cancelled');
    const { terms, dates } = this.plan;
    return { job: terms.job, dates, failed: this.failed.sort(), blocked: dates.slice(this.next) };
  }

  private async run(day: string): Promise<void> {
    const { terms } = this.plan;
    try {
      const { unpinned } = await runChild<(task: DateTask) => Promise<DateOutcome>>('date', {
        workflowId: `${workflowInfo().workflowId}/${this.idPrefix}${day}`,
        staticSummary: `${terms.job} ${day}`,
        args: [{ ...terms, date: day }],
      });
      this.plan.unpinned &&= unpinned;
    } catch (error) {
      this.failed.push(day);
      this.firstError ??= `${day}: ${describeFailure(error).message}`;
    }
  }
}
