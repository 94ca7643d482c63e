import { condition } from '@temporalio/workflow';

/** A stream's background work. It runs at the start and after each `request`, but at most once in an interval. */
export class PeriodicTask {
  private isRequested = true;
  private isEnded = false;

  constructor(
    private readonly intervalMs: number,
    private readonly work: () => Promise<void>,
  ) {}

  request(): void {
    this.isRequested = true;
  }

  /** Lets the work that is under way finish, and starts no more. */
  end(): void {
    this.isEnded = true;
  }

  async run(): Promise<void> {
    while (!this.isEnded) {
      await condition(() => this.isRequested || this.isEnded);
      if (this.isEnded) return;
      this.isRequested = false;
      await this.work();
      await condition(() => this.isEnded, this.intervalMs);
    }
  }
}
