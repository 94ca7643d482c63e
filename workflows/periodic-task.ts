import { condition } from '@temporalio/workflow';

/** Work that a stream does beside its batches: only when there is a reason, and not more often than an interval. */
export class PeriodicTask {
  private isWanted = true;
  private isEnded = false;

  constructor(
    private readonly intervalMs: number,
    private readonly work: () => Promise<void>,
  ) {}

  want(): void {
    this.isWanted = true;
  }

  /** Lets the work that is under way finish, and starts no more. */
  end(): void {
    this.isEnded = true;
  }

  async run(): Promise<void> {
    while (!this.isEnded) {
      await condition(() => this.isWanted || this.isEnded);
      if (this.isEnded) return;
      this.isWanted = false;
      await this.work();
      await condition(() => this.isEnded, this.intervalMs);
    }
  }
}
