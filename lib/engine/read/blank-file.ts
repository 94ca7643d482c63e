import { createReadStream } from 'node:fs';
import type { Reading } from '../../core/schema/reading';
import { bomOf } from '../encoding';
import type { LandedFile } from './request';

/** Whether a file has only a byte-order mark and white space. A file with no header says "no rows" with a blank line. */
async function isBlank(path: string, { header }: Reading): Promise<boolean> {
  const content = header === false ? /./s : /[^ \t\r\n\0]/;
  let isFirst = true;
  for await (const chunk of createReadStream(path, { highWaterMark: 4096 })) {
    if (content.test(chunk.toString('latin1', isFirst ? bomOf(chunk)?.length : 0))) return false;
    isFirst = false;
  }
  return true;
}

/** The name of the first unpacked file that holds nothing, as a failed export leaves it. */
export async function firstBlank(files: LandedFile[], reading: Reading): Promise<string | undefined> {
  for (const { name, path } of files) if (await isBlank(path, reading)) return name;
  return undefined;
}
