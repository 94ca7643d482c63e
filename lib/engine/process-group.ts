import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

/** Windows has no process groups, and itself ends a child with its parent. */
const HAS_GROUPS = process.platform !== 'win32';
const GRACE_SECONDS = 2;
/** Its standard input closes when this process ends in any way, `kill -9` included. */
const WATCHDOG = `read _; kill -s "$2" -- "-$1" && [ "$2" != KILL ] && sleep ${GRACE_SECONDS} && kill -s KILL -- "-$1"`;

/** A process that has ended still takes signals until it is reaped, which a container with no init never does. */
function hasOnlyZombies(group: number): boolean {
  const runsInGroup = (pid: string) => {
    try {
      const [state, , itsGroup] = readFileSync(`/proc/${pid}/stat`, 'latin1')
        .replace(/^.*\) /s, '')
        .split(' ');
      return Number(itsGroup) === group && state !== 'Z';
    } catch {
      return false;
    }
  };
  return process.platform === 'linux' && !readdirSync('/proc').some((name) => /^\d+$/.test(name) && runsInGroup(name));
}

/** A child process and all that it starts, none of which outlives this process. */
export class ProcessGroup {
  readonly leader: ChildProcess;
  private readonly watchdog: ChildProcess | undefined;
  private ending: Promise<void> | undefined;

  /** `endsBy` is the first signal that ends the group. After `TERM` it has two seconds to clean up. */
  constructor(
    program: string,
    args: string[],
    options: SpawnOptions,
    private readonly endsBy: 'TERM' | 'KILL',
  ) {
    this.leader = spawn(program, args, { ...options, detached: HAS_GROUPS, windowsHide: true });
    if (!HAS_GROUPS || !this.leader.pid) return;
    this.watchdog = spawn('/bin/sh', ['-c', WATCHDOG, 'daybook-watchdog', String(this.leader.pid), endsBy], {
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    this.watchdog.on('error', () => undefined).unref();
    (this.watchdog.stdin as Socket | undefined)?.unref();
  }

  /** Whether the last of its processes ends within this time. */
  async endsWithin(ms: number): Promise<boolean> {
    const isRunning = () => this.signal(0) && !hasOnlyZombies(this.leader.pid ?? 0);
    for (const end = Date.now() + ms; isRunning(); await sleep(50)) if (Date.now() > end) return false;
    return true;
  }

  end(): Promise<void> {
    this.ending ??= (async () => {
      const wasRunning = this.signal(`SIG${this.endsBy}`);
      if (wasRunning && this.endsBy === 'TERM' && !(await this.endsWithin(GRACE_SECONDS * 1000)))
        this.signal('SIGKILL');
      this.watchdog?.kill('SIGKILL');
    })();
    return this.ending;
  }

  /** Whether any process was there to get it. */
  private signal(signal: NodeJS.Signals | 0): boolean {
    const { pid } = this.leader;
    if (!pid) return false;
    try {
      return HAS_GROUPS ? process.kill(-pid, signal) : this.leader.kill(signal);
    } catch {
      return false;
    }
  }
}
