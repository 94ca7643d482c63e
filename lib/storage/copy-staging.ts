import { cp } from 'node:fs/promises';
import type { Staging } from './staging';

const KEY_DEPTH = 3;

/** Copies what one staging store holds to another, and gives the number of folders. A key is `JOB/DATE/FOLDER`. */
export async function copyStaging(from: Staging, to: Staging, path: string[] = []): Promise<number> {
  const key = path.join('/');
  if (path.length < KEY_DEPTH) {
    let copied = 0;
    for (const name of await from.list(key)) copied += await copyStaging(from, to, [...path, name]);
    return copied;
  }
  const folder = await from.fetch(key);
  if (!folder) return 0;
  await cp(folder, await to.create(key), { recursive: true });
  await to.save(key);
  await to.close();
  return 1;
}
