import { once } from 'node:events';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, JobError, TransientError } from '../../core/errors';
import { ProcessGroup } from '../../engine/process-group';
import type { SourceReader } from '../connector';

const STDERR_KEPT = 2000;
const SILENCE_MS = 10_000;
/** A process closes its output a moment before it is gone. */
const EXIT_MS = 500;
/** `EX_TEMPFAIL` of sysexits.h. */
const TRY_AGAIN = 75;

type Exit = [code: number | null, signal: NodeJS.Signals | null];

/** Copies the output until it closes, or is silent for too long once the program has exited. Says whether it closed. */
async function saveOutput(output: Readable, path: string, hasExited: () => boolean, silenceMs: number) {
  let silentTicks = 0;
  let isWriting = false;
  // Counted in ticks, so that a pause of this process or a slow disk is not taken for silence.
  const clock = setInterval(() => {
    silentTicks = hasExited() && !isWriting ? silentTicks + 1 : 0;
    if (silentTicks > 20) output.destroy();
  }, silenceMs / 20);
  const opening = open(path, 'w');
  opening.catch((error) => output.destroy(error));
  try {
    for await (const chunk of output) {
      isWriting = true;
      await (await opening).appendFile(chunk);
      [isWriting, silentTicks] = [false, 0];
    }
    return true;
  } catch (error) {
    if (codeOf(error) !== 'ERR_STREAM_PREMATURE_CLOSE') throw error;
    return false;
  } finally {
    clearInterval(clock);
    await (await opening).close();
  }
}

function failureOf(program: string, [code, signal]: Exit, stderr: string): Error {
  if (code === TRY_AGAIN)
    return new TransientError(`${program} exited with ${TRY_AGAIN}, which asks to be tried again later`, stderr);
  const ending = signal ? `was ended by ${signal}` : `exited with ${code}`;
  return new JobError(`${program} ${ending}, so nothing was landed. Correct it and run the date again.`, stderr);
}

/** A program whose standard output is the input. It runs with no shell, so its arguments stay text. */
export function commandReader(
  [program = '', ...args]: string[],
  where: { cwd: string; env: NodeJS.ProcessEnv },
  silenceMs = SILENCE_MS,
): SourceReader {
  return {
    async land(_day, { folder, session: { signal } }) {
      signal?.throwIfAborted();
      const path = join(folder, '0');
      const group = new ProcessGroup(program, args, { ...where, stdio: ['ignore', 'pipe', 'pipe'] }, 'TERM');
      await once(group.leader, 'spawn').catch((error) => {
        if (!['ENOENT', 'EACCES'].includes(codeOf(error))) throw error;
        throw new JobError(
          `cannot run "${program}" (${codeOf(error)}). Install it or give its path, with each argument as its own item.`,
        );
      });
      const [stdout, stderr] = [group.leader.stdout as Readable, group.leader.stderr as Readable];
      let stderrTail = '';
      stderr.setEncoding('utf8').on('data', (text) => {
        stderrTail = (stderrTail + text).slice(-STDERR_KEPT);
      });
      const checkExit = async () => {
        const exit = (await once(group.leader, 'exit', { signal })) as Exit;
        if (exit[0] === 0) return;
        await Promise.race([finished(stderr), sleep(EXIT_MS)]);
        throw failureOf(program, exit, stderrTail.trim());
      };
      const stopReading = () => stdout.destroy();
      signal?.addEventListener('abort', stopReading);
      try {
        const saving = saveOutput(stdout, path, () => group.leader.exitCode !== null, silenceMs);
        const [hasClosed] = await Promise.all([saving, checkExit()]);
        signal?.throwIfAborted();
        const files = [{ name: `output of ${program}`, path, format: 'jsonl' as const }];
        if (hasClosed && (await group.endsWithin(EXIT_MS))) return { files };
        const left = hasClosed
          ? 'left processes running, which were ended'
          : `left processes that held its output open. They were ended after ${silenceMs / 1000}s of silence, so any later rows are missing`;
        return { files, warnings: [`${program} ${left}. Have it wait for all that it starts.`] };
      } catch (error) {
        throw signal?.aborted ? signal.reason : error;
      } finally {
        signal?.removeEventListener('abort', stopReading);
        await group.end();
        stdout.destroy();
        stderr.destroy();
      }
    },
  };
}
