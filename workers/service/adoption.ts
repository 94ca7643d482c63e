import type { Runtime } from '../../activities/runtime';
import type { JobOutline } from '../../lib/project/job-file';
import { listOpen } from '../open-workflows';
import { projectQueue, servedLock, settingsDigest } from '../queues';
import { Locks } from '../server/locks';
import type { Temporal } from '../temporal';
import { DRAINING, type RunningWorker, startWorker } from '../worker';

/** Takes up detached, interrupted and reset workflows, but only those started with settings like this worker's. */
export class Adoption {
  private readonly locks: Locks;
  private readonly served = new Map<string, () => void>();
  private readonly workers = new Map<string, RunningWorker>();
  private offeredFor: Runtime['project'] | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly temporal: Temporal,
  ) {
    this.locks = new Locks(runtime.project.root);
  }

  /** Lets commands know which settings this worker has. */
  async offer(jobs: Map<string, JobOutline>): Promise<void> {
    if (this.offeredFor !== this.runtime.project) this.withdraw();
    this.offeredFor = this.runtime.project;
    for (const job of [undefined, ...jobs.keys()]) {
      const settings = settingsDigest(this.runtime, job, jobs);
      if (!this.served.has(settings)) this.served.set(settings, await this.locks.share(servedLock(settings)));
    }
  }

  async adoptQueues(): Promise<void> {
    const prefix = `${projectQueue(this.runtime)}-`;
    const workflows = await listOpen(this.temporal, `TaskQueue starts_with '${prefix}'`);
    const open = new Set(workflows.map(({ taskQueue }) => taskQueue));
    for (const taskQueue of open) {
      const isOurs = this.served.has(taskQueue.slice(prefix.length).split('-')[0] ?? '');
      if (!isOurs || this.workers.has(taskQueue) || this.locks.isHeld(taskQueue)) continue;
      // A copy, so that the queue keeps its settings if the project's are edited.
      this.workers.set(taskQueue, await startWorker({ ...this.runtime }, this.temporal, { taskQueue, ...DRAINING }));
    }
    for (const [taskQueue, worker] of this.workers) {
      if (open.has(taskQueue)) continue;
      this.workers.delete(taskQueue);
      await worker.stop();
    }
  }

  async stop(): Promise<void> {
    this.withdraw();
    await Promise.all([...this.workers.values()].map((worker) => worker.stop()));
  }

  private withdraw(): void {
    for (const release of this.served.values()) release();
    this.served.clear();
  }
}
