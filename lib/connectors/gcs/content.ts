import type { File } from '@google-cloud/storage';
import { TransientError } from '../../core/errors';

export const PATIENCE = { silenceMs: 30_000 };

/** An object's bytes. The client's own stream waits for ever when its connection is closed midway. */
export async function* contentOf(file: File): AsyncGenerator<Buffer> {
  const stream = file.createReadStream({ userProject: file.userProject });
  const giveUp = () => stream.destroy(new TransientError(`the download of ${file.cloudStorageURI} stalled`));
  const silence = setTimeout(giveUp, PATIENCE.silenceMs);
  try {
    for await (const chunk of stream) {
      silence.refresh();
      yield chunk;
    }
  } finally {
    clearTimeout(silence);
  }
}
