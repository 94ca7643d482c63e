import { createReadStream, createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { codeOf, messageOf } from '../../../core/errors';
import { firstBytes } from '../framing/bytes';
import type { LandedFile } from '../request';
import { damaged, type Unpacking } from './unpacking';

/** A file that can be framed: a landed one, or what a compressed one holds. */
export interface UnpackedFile extends LandedFile {
  compression?: string;
}

const GZIP = /^1f8b/;
/** A zstd frame, or one that is to be skipped, with which `pzstd` starts a file. */
const ZSTD = /^(28b52ffd|5.2a4d18)/;
/** A member's header, or the end of an archive that has none. */
const ZIP = /^504b(0304|0506)/;

const startOf = async (path: string) => (await firstBytes({ path, start: 0, end: 4 }, 4)).toString('hex');

/** Decompresses files into `scratch`, going by their first bytes. Each member of a zip archive is a file. */
export async function unpack(files: LandedFile[], scratch: string, signal?: AbortSignal): Promise<UnpackedFile[]> {
  let paths = 0;
  const unpacking = { newPath: () => join(scratch, `unpacked-${paths++}`), signal };
  const unpacked: UnpackedFile[] = [];
  for (const landed of files) {
    const file = await decompress(landed, unpacking);
    const isZip = ZIP.test(await startOf(file.path));
    const members = isZip ? await (await import('./zip.js')).membersOf(file, unpacking) : undefined;
    if (!members) unpacked.push(file);
    for (const member of members ?? []) unpacked.push({ compression: 'zip', ...(await decompress(member, unpacking)) });
  }
  return unpacked;
}

async function decompress(file: LandedFile, unpacking: Unpacking): Promise<UnpackedFile> {
  const start = await startOf(file.path);
  if (GZIP.test(start)) return { ...file, compression: 'gzip', path: await gunzip(file, unpacking) };
  if (!ZSTD.test(start)) return file;
  return { ...file, compression: 'zstd', path: await (await import('./zstd.js')).unzstd(file, unpacking) };
}

/** DuckDB reads gzip too, but takes a file that is cut off for a whole one. */
async function gunzip(file: LandedFile, { newPath, signal }: Unpacking): Promise<string> {
  const path = newPath();
  try {
    await pipeline(createReadStream(file.path), createGunzip({ chunkSize: 2 ** 18 }), createWriteStream(path), {
      signal,
    });
    return path;
  } catch (error) {
    throw codeOf(error).startsWith('Z_') ? damaged(file, 'gzip', messageOf(error)) : error;
  }
}
