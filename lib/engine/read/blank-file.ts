import type { Reading } from '../../core/schema/reading';
import { bomOf } from '../encoding';
import { firstBytes, wholeFile } from './framing/bytes';
import type { LandedFile } from './request';

const CHUNK_BYTES = 4096;

/** Whether a file has only a byte-order mark and white space. A file with no header says "no rows" with a blank line. */
async function isBlank(path: string, { header }: Reading): Promise<boolean> {
  const content = header === false ? /./s : /[^ \t\r\n\0]/;
  const { end } = wholeFile(path);
  for (let start = 0; start < end; start += CHUNK_BYTES) {
    const chunk = await firstBytes({ path, start, end }, CHUNK_BYTES);
    if (content.test(chunk.toString('latin1', start === 0 ? bomOf(chunk)?.length : 0))) return false;
  }
  return true;
}

/** The name of the first unpacked file that holds nothing, as a failed export leaves it. */
export async function firstBlank(files: LandedFile[], reading: Reading): Promise<string | undefined> {
  for (const { name, path } of files) if (await isBlank(path, reading)) return name;
  return undefined;
}
