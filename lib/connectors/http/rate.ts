import { setTimeout as sleep } from 'node:timers/promises';

/** Spaces the requests of one connection evenly, whichever date sends them. */
export class RateLimit {
  private static readonly byConnection = new Map<string, RateLimit>();
  private nextAt = 0;

  private constructor(private readonly gapMs: number) {}

  /** Each date opens its connection anew, so the limit is kept for the whole process. */
  static of(connection: string, gapMs: number): RateLimit {
    const limit = RateLimit.byConnection.get(connection) ?? new RateLimit(gapMs);
    RateLimit.byConnection.set(connection, limit);
    return limit;
  }

  async takeTurn(signal: AbortSignal | undefined): Promise<void> {
    while (performance.now() < this.nextAt) await sleep(this.nextAt - performance.now(), undefined, { signal });
    this.nextAt = performance.now() + this.gapMs;
  }

  /** Holds every request back, as a server's `Retry-After` asks. */
  pause(ms: number): void {
    this.nextAt = Math.max(this.nextAt, performance.now() + ms);
  }
}
