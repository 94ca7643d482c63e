import { cpus } from 'node:os';

const IDLE_CORES = 0.25;
const IDLE_EVENT_LOOP = 0.5;

/** Tells whether this process has mostly been waiting, rather than computing, since the meter was made. */
export class LoadMeter {
  private readonly started = performance.now();
  private readonly cpu = process.cpuUsage();
  private readonly eventLoop = performance.eventLoopUtilization();

  get elapsedMs(): number {
    return performance.now() - this.started;
  }

  /** On a crowded machine a busy process gets little CPU time, but its event loop still shows as in use. */
  get wasIdle(): boolean {
    const { user, system } = process.cpuUsage(this.cpu);
    const cores = (user + system) / 1000 / this.elapsedMs;
    return cores < IDLE_CORES && performance.eventLoopUtilization(this.eventLoop).utilization < IDLE_EVENT_LOOP;
  }
}

const idleMs = () => cpus().reduce((sum, { times }) => sum + times.idle, 0);

/** Also measures the whole machine, since users' transforms run in child processes. */
export class MachineMeter extends LoadMeter {
  private readonly idleMs = idleMs();

  get hadFreeCore(): boolean {
    return (idleMs() - this.idleMs) / this.elapsedMs > 0.75;
  }
}
