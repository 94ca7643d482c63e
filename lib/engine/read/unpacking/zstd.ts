import { closeSync, createWriteStream, openSync, readSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { ZSTDDecoder } from 'zstddec/stream';
import { messageOf } from '../../../core/errors';
import type { LandedFile } from '../request';
import { damaged, isFromOutside, type Unpacking } from './unpacking';

const CHUNK_BYTES = 2 ** 14;
/** A sound step that gives nothing ends the chunk or a frame, and a frame has at least 8 bytes. */
const MOST_IDLE_STEPS = CHUNK_BYTES / 8 + 2;

export async function unzstd(file: LandedFile, unpacking: Unpacking): Promise<string> {
  const decoder = new ZSTDDecoder();
  await decoder.init();
  const path = unpacking.newPath();
  const input = openSync(file.path, 'r');
  let idleSteps = 0;

  function* compressed(): Generator<Buffer> {
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    for (let size = readSync(input, chunk); size > 0; size = readSync(input, chunk)) {
      idleSteps = 0;
      yield chunk.subarray(0, size);
    }
  }

  // At damage the decoder stops advancing without an error.
  function* decompressed(): Generator<Uint8Array> {
    for (const bytes of decoder.decodeStreaming(compressed())) {
      if (bytes.length > 0) yield bytes;
      else if (++idleSteps > MOST_IDLE_STEPS) throw new Error('its data or its checksum is wrong');
    }
  }

  try {
    await pipeline(decompressed(), createWriteStream(path), { signal: unpacking.signal });
    return path;
  } catch (error) {
    throw isFromOutside(error, unpacking) ? error : damaged(file, 'zstd', messageOf(error));
  } finally {
    closeSync(input);
  }
}
