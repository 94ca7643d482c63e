import { constants, copyFile, link, open, readdir, stat } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { codeOf } from '../../core/errors';
import { feed } from '../../engine/read/framing/bytes';

/** Gives undefined in place of the error that a path does not exist. */
export async function unlessMissing<T>(operation: Promise<T>): Promise<T | undefined> {
  try {
    return await operation;
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

export const namesIn = async (folder: string): Promise<string[]> => (await unlessMissing(readdir(folder))) ?? [];

/** For files that nobody changes in place, so that two names may share their bytes. */
export async function linkOrCopy(from: string, to: string): Promise<void> {
  await link(from, to).catch(() => copyFile(from, to, constants.COPYFILE_FICLONE));
}

export async function flushToDisk(path: string): Promise<void> {
  const file = await open(path, 'r+');
  await file.datasync().finally(() => file.close());
}

/** A file's size and CRC-32: enough to notice a change, and much faster than a cryptographic hash. */
export async function checksumOf(path: string): Promise<string> {
  let [size, crc] = [0, 0];
  await feed({ path, start: 0, end: (await stat(path)).size }, undefined, (chunk) => {
    size += chunk.length;
    crc = crc32(chunk, crc);
    return chunk.length;
  });
  return `${size}-${crc.toString(16)}`;
}
