import { open } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { codeOf } from '../core/errors';
import { feed, wholeFile } from '../engine/read/framing/bytes';

/** Gives undefined in place of the error that a path does not exist. */
export async function unlessMissing<T>(operation: Promise<T>): Promise<T | undefined> {
  try {
    return await operation;
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

export async function flushToDisk(path: string): Promise<void> {
  const file = await open(path, 'r+');
  await file.datasync().finally(() => file.close());
}

/** A file's size and CRC-32: enough to notice a change, and much faster than a cryptographic hash. */
export async function checksumOf(path: string): Promise<string> {
  let [size, crc] = [0, 0];
  await feed(wholeFile(path), undefined, (chunk) => {
    size += chunk.length;
    crc = crc32(chunk, crc);
    return chunk.length;
  });
  return `${size}-${crc.toString(16)}`;
}
