import { once } from 'node:events';
import type { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, JobError, TransientError } from '../../core/errors';
import { ProcessGroup } from '../../engine/process-group';

const STDERR_KEPT = 2000;
/** A process closes its output a moment before it is gone. */
export const EXIT_MS = 500;
/** `EX_TEMPFAIL` of sysexits.h. */
const TRY_AGAIN = 75;

export interface Surroundings {
  cwd: string;
  env: NodeJS.ProcessEnv;
}

/** Starts a program with no shell, so that its arguments stay text. */
export async function startProgram([program = '', ...args]: string[], where: Surroundings, stdout: 'pipe' | 'ignore') {
  const group = new ProcessGroup(program, args, { ...where, stdio: ['ignore', stdout, 'pipe'] }, 'TERM');
  await once(group.leader, 'spawn').catch((error) => {
    if (!['ENOENT', 'EACCES'].includes(codeOf(error))) throw error;
    throw new JobError(
      `cannot run "${program}" (${codeOf(error)}). Install it or give its path, with each argument as its own item.`,
    );
  });
  const stderr = group.leader.stderr as Readable;
  let stderrTail = '';
  stderr.setEncoding('utf8').on('data', (text) => {
    stderrTail = (stderrTail + text).slice(-STDERR_KEPT);
  });

  /** Waits for the program, and throws unless it exits 0. `consequence` ends the message. */
  async function succeeds(signal: AbortSignal | undefined, consequence = ''): Promise<void> {
    const [code, endedBy] = await once(group.leader, 'exit', { signal });
    if (code === 0) return;
    await Promise.race([finished(stderr), sleep(EXIT_MS)]);
    if (code === TRY_AGAIN)
      throw new TransientError(
        `${program} exited with ${TRY_AGAIN}, which asks to be tried again later`,
        stderrTail.trim(),
      );
    throw new JobError(
      `${program} ${endedBy ? `was ended by ${endedBy}` : `exited with ${code}`}${consequence}`,
      stderrTail.trim(),
    );
  }

  async function end(): Promise<void> {
    await group.end();
    group.leader.stdout?.destroy();
    stderr.destroy();
  }
  return { group, succeeds, end };
}

/** Runs a program for its effect. Whatever it leaves running is ended. */
export async function runCommand(words: string[], where: Surroundings, signal: AbortSignal): Promise<void> {
  const { succeeds, end } = await startProgram(words, where, 'ignore');
  await succeeds(signal).finally(end);
}
