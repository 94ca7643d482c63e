import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { crc32 } from 'node:zlib';
import { type Entry, openPromise, type ZipFile } from 'yauzl';
import { JobError, messageOf } from '../../../core/errors';
import type { LandedFile } from '../request';
import { damaged, isFromOutside, type Unpacking } from './unpacking';

/** Folders, and what a glob leaves out too: hidden files, Excel's locks, and the resource forks of macOS. */
const NO_INPUT = /\/$|(^|\/)(\.(?!\/)|~\$|__MACOSX\/|Thumbs\.db$)/;
const WORKBOOK_PART = /^(\[Content_Types\]\.xml|xl\/workbook\.xml)$/i;
const STORED = 0;
const DEFLATED = 8;

/** The files in a zip archive in name order, each named `ARCHIVE/MEMBER`. Undefined for a workbook, which is one file. */
export async function membersOf(file: LandedFile, unpacking: Unpacking): Promise<LandedFile[] | undefined> {
  if (/\.xls[xm]$/i.test(file.name) || (file.format === 'xlsx' && !/\.zip$/i.test(file.name))) return undefined;
  let zip: ZipFile | undefined;
  try {
    zip = await openPromise(file.path, { autoClose: false });
    const entries: Entry[] = [];
    for await (const entry of zip.eachEntry()) if (!NO_INPUT.test(entry.fileName)) entries.push(entry);
    if (entries.some(({ fileName }) => WORKBOOK_PART.test(fileName))) return undefined;
    if (entries.length === 0)
      throw new JobError(`${file.name} is a zip archive with no file in it. Have it sent again.`);
    const members: LandedFile[] = [];
    for (const entry of entries.sort((a, b) => (a.fileName < b.fileName ? -1 : 1))) {
      const name = `${file.name}/${entry.fileName}`;
      members.push({ name, format: file.format, path: await extract(zip, entry, name, unpacking) });
    }
    return members;
  } catch (error) {
    throw error instanceof JobError || isFromOutside(error, unpacking) ? error : damaged(file, 'zip', messageOf(error));
  } finally {
    zip?.close();
  }
}

async function extract(zip: ZipFile, entry: Entry, name: string, { newPath, signal }: Unpacking): Promise<string> {
  if (entry.isEncrypted() || ![STORED, DEFLATED].includes(entry.compressionMethod)) {
    const how = entry.isEncrypted() ? 'has a password' : 'is compressed by another method than deflate';
    throw new JobError(`${name} ${how}, which is not supported. Unzip it first, or with a \`command\` source.`);
  }
  // The library checks a member's size, but not its content.
  async function* checked(chunks: AsyncIterable<Buffer>) {
    let checksum = 0;
    for await (const chunk of chunks) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (checksum !== entry.crc32) throw new Error(`the checksum of ${entry.fileName} is wrong`);
  }
  const path = newPath();
  await pipeline(await zip.openReadStreamPromise(entry), checked, createWriteStream(path), { signal });
  return path;
}
