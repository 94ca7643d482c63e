import { open } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { codeOf } from '../../core/errors';
import type { SourceReader } from '../connector';
import { EXIT_MS, type Surroundings, startProgram } from './run';

const SILENCE_MS = 10_000;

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

/** A program whose standard output is the input. */
export function commandReader(words: string[], where: Surroundings, silenceMs = SILENCE_MS): SourceReader {
  const [program] = words;
  return {
    async land(_day, { folder, session: { signal } }) {
      signal?.throwIfAborted();
      const path = join(folder, '0');
      const { group, succeeds, end } = await startProgram(words, where, 'pipe');
      const stdout = group.leader.stdout as Readable;
      const stopReading = () => stdout.destroy();
      signal?.addEventListener('abort', stopReading);
      try {
        const saving = saveOutput(stdout, path, () => group.leader.exitCode !== null, silenceMs);
        const [hasClosed] = await Promise.all([
          saving,
          succeeds(signal, ', so nothing was landed. Correct it and run the date again.'),
        ]);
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
        await end();
      }
    },
  };
}
