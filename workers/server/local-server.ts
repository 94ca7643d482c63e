import { spawn } from 'node:child_process';
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { UsageError } from '../../lib/core/errors';
import { isSameEntry, isSamePath, type Location, locationOf } from '../../lib/ledger/location';
import type { Project } from '../../lib/project/project';
import { Locks } from './locks';
import { freePort, isListening, LOOPBACK } from './ports';
import { inodeOf, isAlive, isForeign, type Server } from './server-process';
import { temporalBinary } from './temporal-binary';

const DATABASE = 'temporal.db';
const PRAGMAS = ['--sqlite-pragma', 'journal_mode=WAL', '--sqlite-pragma', 'synchronous=NORMAL'];
export const TUNING = [
  // By default each hop between tasks waits about 50 ms on this limit.
  ...['--dynamic-config-value', 'history.transferProcessorMaxPollRPS=1000'],
  ...['--dynamic-config-value', 'matching.numTaskqueueReadPartitions=1'],
  ...['--dynamic-config-value', 'matching.numTaskqueueWritePartitions=1'],
  // By default it keeps 128,000 workflows in memory for an hour, closed ones too.
  ...['--dynamic-config-value', 'history.hostLevelCacheMaxSize=1000'],
];
const WATCH_MS = 1000;
const MOST_STARTS = 3;

type Ports = Pick<Server, 'port' | 'uiPort'>;

/** The project's own Temporal server. The first command starts it, others join, and the last to leave stops it. */
export class LocalServer {
  private readonly folder: string;
  private readonly locks: Locks;
  private server!: Server;
  private leaveMembers!: () => void;
  private watch: NodeJS.Timeout | undefined;
  private isWaitingForPort = false;

  private constructor(
    private readonly project: Project,
    private readonly tell: (message: string) => void,
  ) {
    this.folder = join(project.root, '.daybook', 'temporal');
    this.locks = new Locks(project.root);
  }

  /** Returns once the server's process exists, so that the caller can load its own code while it starts. */
  static async join(project: Project, tell: (message: string) => void, preferred?: Ports): Promise<LocalServer> {
    const local = new LocalServer(project, tell);
    async function enter(): Promise<boolean> {
      local.disownCopiedState();
      const isRunning = await local.ensureRunning({ preferred });
      if (isRunning) local.leaveMembers = await local.locks.share('temporal-members');
      return isRunning;
    }
    while (!(await local.alone(enter))) await sleep(WATCH_MS);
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
        throw new UsageError(
          `the local Temporal server does not start. If its database is damaged, remove ${this.folder}: that forgets only open runs and pauses. Its log ends:\n${log}`,
        );
      }
      await this.alone(() => this.ensureRunning({ mayMove: true }));
    }
    const revive = () => this.alone(async () => this.watch && this.ensureRunning({ preferred: this.server }));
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

  private async alone<Result>(work: () => Promise<Result>): Promise<Result> {
    const release = await this.locks.own('temporal-start');
    return work().finally(release);
  }

  private read<T>(name: string): T | undefined {
    try {
      return JSON.parse(readFileSync(join(this.folder, name), 'utf8')) as T;
    } catch {
      return undefined;
    }
  }

  /** Some read without the lock, and must not find a file half written. */
  private write(name: string, value: unknown): void {
    writeFileSync(join(this.folder, `${name}.new`), JSON.stringify(value));
    renameSync(join(this.folder, `${name}.new`), join(this.folder, name));
  }

  private running(): Server | undefined {
    const server = this.read<Server>('server.json');
    return server && isAlive(server) && !isForeign(server, this.folder) ? server : undefined;
  }

  /** A copy of a project starts with an empty database: the copied one holds the original's work, and may be torn. */
  private disownCopiedState(): void {
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    const here = locationOf(join(this.folder, DATABASE));
    const [old, server] = [this.read<Location>('location.json'), this.read<Server>('server.json')];
    const isCopy = old && !isSameEntry(old, here) && !isSamePath(old, here);
    if (!this.running() && (isCopy || (server && isAlive(server))))
      for (const file of [this.readyMark, join(this.folder, 'server.json')]) rmSync(file, { force: true });
    if (!old || !isSameEntry(old, here) || !isSamePath(old, here)) this.write('location.json', here);
  }

  /** Says whether a server is running now. It starts none while the port that commands are calling is in use. */
  private async ensureRunning(options: { preferred?: Ports | undefined; mayMove?: boolean }): Promise<boolean> {
    let server = this.running();
    if (!server) {
      // Commands that outlived the last server are still calling its port, and would never find it on another.
      const called = this.locks.isHeld('temporal-members') ? this.read<Server>('server.json') : undefined;
      const ports = called ?? options.preferred;
      const port = await freePort(ports?.port);
      if (called && port !== called.port && !options.mayMove) {
        this.tellOfWait(called.port);
        return false;
      }
      server = await this.start(port, await freePort(ports?.uiPort));
    }
    this.server = server;
    this.isWaitingForPort = false;
    return true;
  }

  private tellOfWait(port: number): void {
    if (this.isWaitingForPort) return;
    this.isWaitingForPort = true;
    this.tell(
      `The local Temporal server has stopped, and starts again once port ${port} is free. To use another port, stop this project's running commands and give them again.`,
    );
  }

  private async start(port: number, uiPort: number): Promise<Server> {
    const program = await temporalBinary(this.project.environment.values, this.tell);
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    writeFileSync(join(this.folder, '../.gitignore'), '*\n');
    const database = join(this.folder, DATABASE);
    if (!existsSync(database)) rmSync(this.readyMark, { force: true });
    // A first start that was cut short leaves half a schema, which the server cannot open.
    if (!existsSync(this.readyMark)) for (const end of ['', '-wal', '-shm']) rmSync(database + end, { force: true });
    const log = openSync(join(this.folder, 'server.log'), 'w');
    const listening = ['--port', `${port}`, '--ui-port', `${uiPort}`, '--ip', LOOPBACK];
    // Temporal puts the name in a URL unescaped, where a folder's `#`, `?` or `%` would lead elsewhere.
    const args = ['server', 'start-dev', ...listening, '--db-filename', DATABASE];
    // Detached, so that Ctrl-C on one command does not take the server from the others.
    const child = spawn(program, [...args, '--log-level', 'error', ...PRAGMAS, ...TUNING], {
      cwd: this.folder,
      // Go's collector otherwise takes about a tenth of a backfill's time.
      env: { GOGC: '200', ...process.env },
      detached: true,
      stdio: ['ignore', log, log],
      windowsHide: true,
    });
    child.on('error', () => undefined).unref();
    closeSync(log);
    const server = { pid: child.pid ?? 0, port, uiPort, folder: inodeOf(this.folder) };
    this.write('server.json', server);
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
