import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { StepTimeoutError } from '../lib/core/errors';
import { millisecondsOf } from '../lib/core/schema/values';
import { abortWith } from './abort';
import { LoadMeter } from './load-meter';
import { type Slot, type SlotRequest, Slots } from './slots';

const DEFAULT_TIMEOUT = '24h';
/** How long an aborted step has to clean up before its activity fails without waiting for it. */
const GRACE_MS = 5000;
const CHECK_MS = 1000;
const STUCK_WHEN_IDLE_MS = 30_000;
const STUCK_MS = 600_000;

/** The workers of one process share its memory, and so its slots. */
const slots = new Slots();

export interface ExecutionOptions extends SlotRequest {
  step: string;
  timeout: string | undefined;
  cancelled: AbortSignal;
  /** Aborts when the worker starts to stop: a step that still waits for a slot is left to another worker. */
  stopping: AbortSignal;
  /** Called every second once the step looks stuck. */
  onStuck(spentMs: number): void;
}

/** One try of a step, with its slot, abort signal and timeout. The wait for a slot does not count as time spent. */
export class StepExecution {
  private readonly controller = new AbortController();
  private readonly timeoutMs: number;
  private spentMs = 0;
  /** Made at the first check, which most steps do not live to see: reading the CPU time visits every thread. */
  private meter: LoadMeter | undefined;
  private isStuck = false;
  private isComputing = false;
  private slot: Slot | undefined;
  private check: NodeJS.Timeout | undefined;

  constructor(private readonly options: ExecutionOptions) {
    this.timeoutMs = millisecondsOf(options.timeout ?? DEFAULT_TIMEOUT);
  }

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  /** Runs `work` once it has a slot. After an abort this ends within a few seconds, even if `work` never does. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    const { signal } = this;
    const abandoned = once(signal, 'abort')
      .then(() => sleep(GRACE_MS, null, { ref: false }))
      .then(() => Promise.reject(signal.reason));
    abandoned.catch(() => undefined);
    const unlink = abortWith(this.controller, this.options.cancelled);
    try {
      await this.takeSlot();
      const result = await Promise.race([work(), abandoned]);
      // A result that comes after the timeout's abort may be incomplete.
      if (signal.reason instanceof StepTimeoutError) throw signal.reason;
      return result;
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      unlink();
      this.leaveSlot();
    }
  }

  /** Called before a step computes. If its slot was taken back while it waited for I/O, it queues for another. */
  async regainSlot(): Promise<void> {
    this.signal.throwIfAborted();
    if (this.slot && !this.slot.isHeld()) {
      this.leaveSlot();
      await this.takeSlot({ ...this.options, startsDate: false });
    }
    this.slot?.markComputing();
    this.isComputing = true;
  }

  private async takeSlot(request: SlotRequest = this.options): Promise<void> {
    const unlink = abortWith(this.controller, this.options.stopping);
    this.slot = await slots.take(request, this.signal).finally(unlink);
    this.meter = undefined;
    this.watch();
  }

  private leaveSlot(): void {
    clearTimeout(this.check);
    this.slot?.release();
    this.slot = undefined;
  }

  private watch(): void {
    const since = performance.now();
    this.check = setTimeout(
      () => {
        this.spentMs += performance.now() - since;
        if (this.spentMs >= this.timeoutMs) return this.timeOut();
        this.isStuck ||= this.looksStuck();
        if (this.isStuck) this.options.onStuck(this.spentMs);
        this.watch();
      },
      Math.min(CHECK_MS, this.timeoutMs - this.spentMs),
    );
  }

  /** Steps report no progress, so a step looks stuck if it has run very long, or the process has been idle. */
  private looksStuck(): boolean {
    if (this.spentMs > Math.min(STUCK_MS, this.timeoutMs / 2)) return true;
    this.meter ??= new LoadMeter();
    const { meter } = this;
    if (meter.elapsedMs < STUCK_WHEN_IDLE_MS) return false;
    this.meter = new LoadMeter();
    return meter.wasIdle && !this.isComputing;
  }

  private timeOut(): void {
    const { step, timeout = DEFAULT_TIMEOUT } = this.options;
    this.controller.abort(
      new StepTimeoutError(
        `the ${step} step ran past its timeout of ${timeout} and was stopped. If it needs longer, raise "timeout" in the job.`,
      ),
    );
  }
}
