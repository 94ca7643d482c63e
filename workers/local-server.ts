import { execFileSync, spawn } from 'node:child_process';
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { UsageError } from '../lib/core/errors';
import type { Project } from '../lib/project/project';
import { throughLoader } from './elf-loader';
import { Locks } from './locks';
import { freePort, isListening, LOOPBACK } from './ports';
import { temporalBinary } from './temporal-binary';

/** What `.daybook/temporal/server.json` holds. */
interface Server {
  pid: number;
  port: number;
  uiPort: number;
}

const PRAGMAS = ['--sqlite-pragma', 'journal_mode=WAL', '--sqlite-pragma', 'synchronous=NORMAL'];
export const TUNING = [
  // By default each hop between tasks waits about 50 ms on this limit.
  ...['--dynamic-config-value', 'history.transferProcessorMaxPollRPS=1000'],
  ...['--dynamic-config-value', 'matching.numTaskqueueReadPartitions=1'],
  ...['--dynamic-config-value', 'matching.numTaskqueueWritePartitions=1'],
];
const WATCH_MS = 1000;
const MOST_STARTS = 3;

/** Process ids are reused, so the process must also have been started with the server's port. */
function isAlive({ pid, port }: Server): boolean {
  try {
    if (process.platform === 'win32') return process.kill(pid, 0);
    const command = existsSync('/proc/self')
      ? readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ')
      : execFileSync('ps', ['-ww', '-o', 'command=', '-p', String(pid)], { encoding: 'utf8' });
    return command.includes(`start-dev --port ${port} `);
  } catch {
    return false;
  }
}

/** The project's own Temporal server. The first command starts it, others join, and the last to leave stops it. */
export class LocalServer {
  private readonly folder: string;
  private readonly locks: Locks;
  private server!: Server;
  private leaveMembers!: () => void;
  private watch: NodeJS.Timeout | undefined;

  private constructor(
    private readonly project: Project,
    private readonly tell: (message: string) => void,
  ) {
    this.folder = join(project.dir, '.daybook', 'temporal');
    this.locks = new Locks(project.dir);
  }

  /** Returns once the server's process exists, so that the caller can load its own code while it starts. */
  static async join(
    project: Project,
    tell: (message: string) => void,
    preferred?: Omit<Server, 'pid'>,
  ): Promise<LocalServer> {
    const local = new LocalServer(project, tell);
    await local.alone(async () => {
      await local.ensureRunning(preferred);
      local.leaveMembers = await local.locks.share('temporal-members');
    });
    return local;
  }

  /** The Web UI's address, if the project's server is running. It starts nothing. */
  static runningUi(project: Project): string | undefined {
    const server = new LocalServer(project, () => undefined).running();
    return server && `http://${LOOPBACK}:${server.uiPort}`;
  }

  get address(): string {
    return `${LOOPBACK}:${this.server.port}`;
  }

  get ui(): string {
    return `http://${LOOPBACK}:${this.server.uiPort}`;
  }

  /** Waits until it listens. From then on it is started again, on the same ports, if it dies. */
  async ready(): Promise<void> {
    for (let starts = 1; !(await isListening(this.server.port)); await sleep(15)) {
      if (isAlive(this.server)) continue;
      if (starts++ === MOST_STARTS) {
        const log = readFileSync(join(this.folder, 'server.log'), 'utf8').slice(-1000);
        throw new UsageError(`the local Temporal server does not start. Its log, in ${this.folder}, ends:\n${log}`);
      }
      await this.alone(() => this.ensureRunning());
    }
    const revive = () => this.alone(async () => this.watch && this.ensureRunning(this.server));
    this.watch = setInterval(() => isAlive(this.server) || revive().catch(() => undefined), WATCH_MS);
  }

  async leave(): Promise<void> {
    clearInterval(this.watch);
    this.watch = undefined;
    await this.alone(async () => {
      this.leaveMembers();
      const server = this.running();
      if (!server || this.locks.isHeld('temporal-members')) return;
      // All its state is in a write-ahead log, and a polite stop takes over a second.
      process.kill(server.pid, 'SIGKILL');
      while (isAlive(server)) await sleep(5);
      rmSync(join(this.folder, 'server.json'));
    });
  }

  private async alone(work: () => Promise<unknown>): Promise<void> {
    const release = await this.locks.own('temporal-start');
    await work().finally(release);
  }

  private recorded(): Server | undefined {
    try {
      return JSON.parse(readFileSync(join(this.folder, 'server.json'), 'utf8')) as Server;
    } catch {
      return undefined;
    }
  }

  private running(): Server | undefined {
    const server = this.recorded();
    return server && isAlive(server) ? server : undefined;
  }

  private async ensureRunning(preferred?: Omit<Server, 'pid'>): Promise<void> {
    // Commands that outlived the last server are still calling its ports.
    const ports = this.locks.isHeld('temporal-members') ? (this.recorded() ?? preferred) : preferred;
    this.server = this.running() ?? (await this.start(await freePort(ports?.port), await freePort(ports?.uiPort)));
  }

  private async start(port: number, uiPort: number): Promise<Server> {
    const program = await temporalBinary(this.project.environment.values, this.tell);
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    writeFileSync(join(this.folder, '../.gitignore'), '*\n');
    const database = join(this.folder, 'temporal.db');
    // A first start that was cut short leaves half a schema, which the server cannot open.
    if (!existsSync(this.readyMark)) for (const end of ['', '-wal', '-shm']) rmSync(database + end, { force: true });
    const log = openSync(join(this.folder, 'server.log'), 'w');
    const args = [
      'server',
      'start-dev',
      '--port',
      `${port}`,
      '--ui-port',
      `${uiPort}`,
      '--ip',
      LOOPBACK,
      '--db-filename',
      database,
    ];
    const [command, ...first] = throughLoader(program, this.folder);
    // Detached, so that Ctrl-C on one command does not take the server from the others.
    const child = spawn(command, [...first, ...args, '--log-level', 'error', ...PRAGMAS, ...TUNING], {
      // Go's collector otherwise takes about a tenth of a backfill's time.
      env: { GOGC: '200', ...process.env },
      detached: true,
      stdio: ['ignore', log, log],
      windowsHide: true,
    });
    child.on('error', () => undefined).unref();
    closeSync(log);
    const server = { pid: child.pid ?? 0, port, uiPort };
    // Some read it without the lock, and must not find it half written.
    writeFileSync(join(this.folder, 'server.new'), JSON.stringify(server));
    renameSync(join(this.folder, 'server.new'), join(this.folder, 'server.json'));
    return server;
  }

  /** Runs `setUp` once in the life of the server's database, before any workflow is started in it. */
  async setUpOnce(setUp: () => Promise<unknown>): Promise<void> {
    if (existsSync(this.readyMark)) return;
    await setUp();
    writeFileSync(this.readyMark, '');
  }

  private get readyMark(): string {
    return join(this.folder, 'ready');
  }
}
