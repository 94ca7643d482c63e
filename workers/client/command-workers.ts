import type { Runtime } from '../../activities/runtime';
import { Locks } from '../server/locks';
import type { Temporal } from '../temporal';
import type { RunningWorker } from '../worker';

/** The workers that a command runs in its own process, one for each task queue. A worker is slow to start, so jobs share it. */
export class CommandWorkers {
  private readonly locks = new Map<string, Promise<() => void>>();
  private readonly workers = new Map<string, Promise<RunningWorker>>();

  constructor(
    private readonly runtime: Runtime,
    private readonly temporal: Temporal,
    /** Names its queues. The same command gives the same id. */
    readonly id: string,
  ) {}

  /** Tells other commands that the queue is served. */
  async hold(taskQueue: string): Promise<void> {
    if (!this.locks.has(taskQueue)) this.locks.set(taskQueue, new Locks(this.runtime.project.root).share(taskQueue));
    await this.locks.get(taskQueue);
  }

  serve(taskQueue: string): Promise<RunningWorker> {
    const start = async () => (await import('../worker.js')).startWorker(this.runtime, this.temporal, { taskQueue });
    const worker = this.workers.get(taskQueue) ?? start();
    this.workers.set(taskQueue, worker);
    return worker;
  }

  async stop(): Promise<void> {
    await Promise.allSettled([...this.workers.values()].map(async (worker) => (await worker).stop()));
    await Promise.allSettled([...this.locks.values()].map(async (leave) => (await leave)()));
    this.workers.clear();
    this.locks.clear();
  }
}
