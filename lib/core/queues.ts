/** Runs the work of each key one at a time, in the order that it came. */
export class Queues {
  private readonly lastInLine = new Map<string, Promise<unknown>>();

  /** Where a queue only saves work, `patienceMs` says how long the next in line waits for work that may have hung. */
  constructor(private readonly patienceMs?: number) {}

  run<T>(key: string, work: () => Promise<T>): Promise<T> {
    const started = this.lastInLine.get(key) ?? Promise.resolve();
    const result = started.then(work);
    const over: Promise<unknown> = started
      .then(() => this.waitFor(result))
      .then(() => this.lastInLine.get(key) === over && this.lastInLine.delete(key));
    this.lastInLine.set(key, over);
    return result;
  }

  private waitFor(result: Promise<unknown>): Promise<void> {
    return new Promise((resolve) => {
      const timer = this.patienceMs === undefined ? undefined : setTimeout(resolve, this.patienceMs);
      void Promise.allSettled([result]).then(() => resolve(clearTimeout(timer)));
    });
  }
}
