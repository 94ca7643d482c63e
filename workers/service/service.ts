import { setTimeout as sleep } from 'node:timers/promises';
import type { Runtime } from '../../activities/runtime';
import { digest } from '../../lib/core/digest';
import { messageOf } from '../../lib/core/errors';
import type { StuckStep } from '../../lib/ledger/document-kinds';
import { raiseIfLate } from '../../lib/pipeline/alerts/late';
import { AlertSender } from '../../lib/pipeline/alerts/sender';
import { joinWorkers } from '../../lib/pipeline/shared-staging';
import { describeStuck, stuckSteps } from '../../lib/pipeline/stuck';
import { watchDisk } from '../disk-watch';
import { projectQueue } from '../queues';
import { isEdit, Schedules } from '../schedules';
import type { Temporal } from '../temporal';
import { DRAINING, startWorker } from '../worker';
import { Adoption } from './adoption';
import { LiveProject } from './live-project';
import { StandingReplays } from './standing-replays';

const ROUND_MS = 1000;
const ALERTS_MS = 2000;
const REPLAYS_MS = 2000;
const PAUSES_MS = 10_000;
const DEADLINES_MS = 20_000;
const UNHEALTHY_AFTER_MS = 30_000;

export type Health = 'starting' | 'ok' | 'failing' | 'draining';

export interface ServiceOptions {
  /** The process's variables, before those of `.env` were added. */
  inherited: NodeJS.ProcessEnv;
  /** Unlike `worker`, `up` also syncs schedules and serves the report. */
  isUp: boolean;
}

/** The worker of `up` and `worker`: it serves the project's queue, and the queues that commands have left open. */
export class Service {
  /** The steps of any of the project's workers that look stuck, as of the last round. */
  stuck: StuckStep[] = [];
  private readonly project: LiveProject;
  private readonly adoption: Adoption;
  private readonly replays: StandingReplays;
  private hasNewJobs = false;
  private synced: string | undefined;
  private isDraining = false;
  private lastRound: number | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly temporal: Temporal,
    private readonly options: ServiceOptions,
  ) {
    this.project = new LiveProject(runtime, options.inherited);
    this.adoption = new Adoption(runtime, temporal);
    this.replays = new StandingReplays(runtime, temporal);
  }

  /** Each round reaches both Temporal and the ledger. */
  get health(): Health {
    if (this.isDraining) return 'draining';
    if (this.lastRound === undefined) return 'starting';
    return Date.now() < this.lastRound + UNHEALTHY_AFTER_MS ? 'ok' : 'failing';
  }

  /** Works until `stop` aborts, then lets running activities finish. */
  async run(stop: AbortSignal, onReady: () => void): Promise<void> {
    const leave = await joinWorkers(this.runtime);
    await this.work(stop, onReady).finally(watchDisk(this.runtime)).finally(leave);
  }

  private async work(stop: AbortSignal, onReady: () => void): Promise<void> {
    const { runtime, temporal } = this;
    const worker = await startWorker(runtime, temporal, { taskQueue: projectQueue(runtime), ...DRAINING });
    const failed = new AbortController();
    const signal = AbortSignal.any([stop, failed.signal]);
    // Not after the rounds end, since one may be waiting for a server that is away.
    signal.addEventListener('abort', () => {
      this.isDraining = true;
      runtime.log('info', `Stopping. Running steps have ${DRAINING.shutdownGraceTime} to finish.`);
      worker.stop().catch(() => undefined);
    });
    worker.ended.catch(() => failed.abort());
    try {
      await this.round();
      onReady();
      const courier = new AlertSender(runtime, (message) => runtime.log('warn', message));
      await Promise.all([
        this.every(ROUND_MS, signal, () => this.round()),
        this.every(REPLAYS_MS, signal, () => this.replays.keep(this.project.jobs.keys())),
        this.every(DEADLINES_MS, signal, () => this.watchDeadlines()),
        this.every(PAUSES_MS, signal, () => new Schedules(runtime, temporal).rememberPaused()),
        this.every(ALERTS_MS, signal, () => courier.deliver({ signal })),
      ]);
    } finally {
      await Promise.all([worker.stop(), this.adoption.stop()]);
    }
  }

  /** Repeats a duty whatever goes wrong in it, and tells of the same trouble only once. */
  private async every(ms: number, signal: AbortSignal, duty: () => Promise<void>): Promise<void> {
    for (let told: string | undefined; !signal.aborted; await sleep(ms, null, { signal }).catch(() => null)) {
      const trouble = await duty().then(() => undefined, messageOf);
      if (trouble && trouble !== told) this.runtime.log('warn', this.runtime.project.environment.redact(trouble));
      told = trouble;
    }
  }

  private async round(): Promise<void> {
    if (this.project.refresh()) this.hasNewJobs = true;
    if (this.hasNewJobs) await this.adoption.offer(this.project.jobs);
    await this.adoption.adoptQueues();
    if (this.hasNewJobs) await this.replays.keep(this.project.jobs.keys());
    if (this.hasNewJobs && this.options.isUp) await this.syncSchedules();
    this.hasNewJobs = false;
    await this.noteStuck();
    this.lastRound = Date.now();
  }

  private async syncSchedules(): Promise<void> {
    // The year counts, since each schedule holds the clock changes of the next ten.
    const wanted = digest([
      new Date().getUTCFullYear(),
      this.runtime.project.jobNames(),
      [...this.project.jobs.values()].map(({ name, schedule, timezone }) => [name, schedule, timezone]),
    ]);
    if (wanted === this.synced) return;
    const changes = await new Schedules(this.runtime, this.temporal).sync(this.project.jobs);
    for (const { job, change } of changes.filter(isEdit)) this.runtime.log('info', `schedule ${change}`, { job });
    this.synced = wanted;
  }

  /** Logs once for each job that becomes stuck. */
  private async noteStuck(): Promise<void> {
    const told = new Set(this.stuck.map(({ job }) => job));
    this.stuck = await stuckSteps(this.runtime);
    for (const step of this.stuck) {
      if (!told.has(step.job)) this.runtime.log('warn', describeStuck(step), { workflow_id: step.workflow_id });
      told.add(step.job);
    }
  }

  private async watchDeadlines(): Promise<void> {
    for (const job of this.project.jobs.values())
      for (const alert of await raiseIfLate(this.runtime, job)) this.runtime.observer?.raised(alert);
  }
}
