// One `daybook` command of a lane, in a process of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const INJECT = fileURLToPath(new URL('inject.cjs', import.meta.url));
const PATIENCE_MS = 300_000;
/** A command this short gains nothing from V8's optimiser or parallel collector. These save a sixth of its CPU time. */
const V8_FLAGS = ['--no-opt', '--single-threaded-gc', '--min-semi-space-size=32'];

export class Command {
  text = '';
  goodExits = [0];

  /** `chaos` tells inject.cjs what to do. */
  constructor(dir, args, chaos) {
    this.args = args;
    this.mark = join(dir, 'struck');
    this.child = spawn(process.execPath, [...V8_FLAGS, INJECT, ...args], {
      cwd: dir,
      env: { ...process.env, CHAOS: JSON.stringify(chaos) },
      stdio: ['ignore', 'pipe', 'pipe'],
      timeout: PATIENCE_MS,
      killSignal: 'SIGKILL',
    });
    for (const stream of [this.child.stdout, this.child.stderr]) stream.on('data', (more) => (this.text += more));
    this.ended = once(this.child, 'close').then(([code, signal]) => code ?? signal);
  }

  get isRunning() {
    return this.child.exitCode === null && this.child.signalCode === null;
  }

  /** Waits until a condition holds or the command has ended, and says whether it holds. */
  async until(holds) {
    while (this.isRunning && !holds()) await sleep(50);
    return holds();
  }

  async struck() {
    if (!(await this.until(() => existsSync(this.mark)))) throw new Error(`the fault never struck:\n${this.text}`);
    rmSync(this.mark);
  }

  async finish() {
    const exit = await this.ended;
    if (!this.goodExits.includes(exit))
      throw new Error(`daybook ${this.args.join(' ')} ended with ${exit}:\n${this.text}`);
  }
}
