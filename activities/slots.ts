import { freemem, totalmem } from 'node:os';
import { MachineMeter } from './load-meter';

const SLOTS = 16;
const SPARE_SLOTS = 4;
const SPARE_MS = 5000;
const REVIEW_MS = 1000;

export interface SlotRequest {
  job: string;
  /** A date that has begun goes before one that has not, so that claims are held briefly. */
  startsDate: boolean;
}

export interface Slot {
  /** False once the slot was taken back. The step keeps running. */
  isHeld(): boolean;
  /** Says that the step may be computing in a child process, so it can be busy while this process is idle. */
  markComputing(): void;
  release(): void;
}

interface Ticket extends SlotRequest {
  isComputing?: boolean;
  admit(): void;
}

/** Readings of the CPU and memory of this process and its machine. */
export interface Gauges {
  meter(): Pick<MachineMeter, 'wasIdle' | 'hadFreeCore'>;
  hasMemory(): boolean;
  machineHasMemory(): boolean;
}

const REAL_GAUGES: Gauges = {
  meter: () => new MachineMeter(),
  hasMemory: () => process.memoryUsage.rss() < Math.min(totalmem(), process.constrainedMemory() || Infinity) / 2,
  // Outside Linux, `freemem` counts the file cache as used, and so is always low.
  machineHasMemory: () => process.platform !== 'linux' || freemem() > totalmem() / 5,
};

/**
 * Bounds the steps that compute at once, without letting stuck ones hold up the rest.
 * - A free slot goes to the job with the fewest running steps.
 * - When the process is idle for a second, its steps must be waiting for I/O, so their slots are taken back.
 * - A job with no running step may take a spare slot for a few seconds, so busy steps cannot starve it.
 * The last two rules are off while memory is short.
 */
export class Slots {
  private readonly waiting = new Set<Ticket>();
  private readonly runningByJob = new Map<string, number>();
  private readonly holders = new Set<Ticket>();
  /** Each holder of a spare slot, with the time at which it loses it. */
  private readonly spares = new Map<Ticket, number>();
  private review: NodeJS.Timeout | undefined;

  constructor(private readonly gauges = REAL_GAUGES) {}

  /** Waits for a slot. Rejects if `signal` aborts first. */
  take(request: SlotRequest, signal: AbortSignal): Promise<Slot> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const giveUp = () => {
        this.waiting.delete(ticket);
        reject(signal.reason);
      };
      const ticket: Ticket = {
        ...request,
        admit: () => {
          signal.removeEventListener('abort', giveUp);
          resolve({
            isHeld: () => this.holders.has(ticket) || this.spares.has(ticket),
            markComputing: () => {
              ticket.isComputing = true;
            },
            release: () => this.release(ticket),
          });
        },
      };
      signal.addEventListener('abort', giveUp);
      this.waiting.add(ticket);
      this.admit();
    });
  }

  private release(ticket: Ticket): void {
    this.holders.delete(ticket);
    this.spares.delete(ticket);
    if (this.running(ticket) > 1) this.runningByJob.set(ticket.job, this.running(ticket) - 1);
    else this.runningByJob.delete(ticket.job);
    this.admit();
  }

  private running({ job }: Ticket): number {
    return this.runningByJob.get(job) ?? 0;
  }

  private next(): Ticket | undefined {
    const rank = (ticket: Ticket) => this.running(ticket) * 2 + Number(ticket.startsDate);
    let best: Ticket | undefined;
    for (const ticket of this.waiting) if (!best || rank(ticket) < rank(best)) best = ticket;
    return best;
  }

  private admit(): void {
    for (let ticket = this.next(); ticket; ticket = this.next()) {
      if (this.holders.size < SLOTS) this.holders.add(ticket);
      else if (this.running(ticket) === 0 && this.spares.size < SPARE_SLOTS && this.gauges.hasMemory())
        this.spares.set(ticket, Date.now() + SPARE_MS);
      else break;
      this.waiting.delete(ticket);
      this.runningByJob.set(ticket.job, this.running(ticket) + 1);
      ticket.admit();
    }
    if (this.waiting.size > 0 && !this.review) this.reviewSoon();
  }

  private reviewSoon(): void {
    const meter = this.gauges.meter();
    this.review = setTimeout(() => {
      this.review = undefined;
      if (meter.wasIdle && this.gauges.hasMemory() && this.gauges.machineHasMemory()) {
        const { hadFreeCore } = meter;
        for (const ticket of this.holders) if (hadFreeCore || !ticket.isComputing) this.holders.delete(ticket);
      }
      for (const [ticket, until] of this.spares) if (until <= Date.now()) this.spares.delete(ticket);
      this.admit();
    }, REVIEW_MS);
  }
}
