import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, statSync } from 'node:fs';

// A manifest has no place for a checksum, so a data file carries its own in its name.

const NAMED = /\.sha256-([0-9a-f]{16})\.parquet$/;

export async function checksumOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path, { highWaterMark: 2 ** 20 })) hash.update(chunk);
  return hash.digest('hex').slice(0, 16);
}

export const isOwnDataFile = (name: string): boolean => NAMED.test(name);

export const dataFileName = (tag: string, checksum: string): string =>
  `${randomUUID()}.${tag}.sha256-${checksum}.parquet`;

/** Whether a local copy differs from what its name and its manifest say. The names of others' files say nothing. */
export async function isAltered(local: string, name: string, size: bigint): Promise<boolean> {
  const expected = NAMED.exec(name)?.[1];
  return BigInt(statSync(local).size) !== size || (expected !== undefined && expected !== (await checksumOf(local)));
}
