import { constants, type Stats } from 'node:fs';
import { copyFile, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { digest } from '../../core/digest';
import { JobError, TransientError } from '../../core/errors';
import type { SourceReader } from '../connector';
import { checksumOf, unlessMissing } from './disk';

/** Excel keeps a lock file with such a name beside an open workbook. */
const LOCK_FILE = '**/~$*';

async function find(projectDir: string, pattern: string): Promise<string[]> {
  const literal = await unlessMissing(stat(resolve(projectDir, pattern)));
  if (literal?.isDirectory()) throw new JobError(`${pattern} is a folder. Name its files, as in ${pattern}/*.csv.`);
  if (literal) return [pattern];
  if (!/[*?[{]/.test(pattern)) return [];
  const { glob } = await import('tinyglobby');
  const options = {
    cwd: projectDir,
    absolute: resolve(pattern) === pattern,
    expandDirectories: false,
    ignore: [LOCK_FILE],
  };
  return (await glob(pattern.replace(/[()]/g, '\\$&'), options)).sort();
}

const stampOf = ({ size, mtimeMs, ctimeMs }: Stats) => `${size} ${mtimeMs} ${ctimeMs}`;

/** Files on this machine. A version is `STAMPS.CONTENTS`: the first is cheap to compare, and the second ignores a mere touch. */
export function localOrigin(projectDir: string, pattern: string): SourceReader {
  const stamp = async (name: string) => stampOf(await stat(resolve(projectDir, name)));
  return {
    async land(_day, { folder }) {
      const [files, stamps, checksums] = [[], [], []] as [{ name: string; path: string }[], string[], string[]];
      for (const [index, name] of (await find(projectDir, pattern)).entries()) {
        const path = join(folder, String(index));
        const before = await stamp(name);
        const original = resolve(projectDir, name);
        const [checksum] = await Promise.all([
          checksumOf(original),
          copyFile(original, path, constants.COPYFILE_FICLONE),
        ]);
        if ((await stamp(name)) !== before)
          throw new TransientError(`${name} changed while it was read. Is it still being written?`);
        files.push({ name, path });
        stamps.push(`${name} ${before}`);
        checksums.push(`${name} ${checksum}`);
      }
      return { files, version: files.length > 0 ? `${digest(stamps)}.${digest(checksums)}` : '' };
    },

    async version(_day, known = '') {
      const names = await find(projectDir, pattern);
      if (names.length === 0) return '';
      const [stamps, checksums] = [[], []] as [string[], string[]];
      for (const name of names) stamps.push(`${name} ${await stamp(name)}`);
      if (known.startsWith(`${digest(stamps)}.`)) return known;
      for (const name of names) checksums.push(`${name} ${await checksumOf(resolve(projectDir, name))}`);
      return known.endsWith(`.${digest(checksums)}`) ? known : `${digest(stamps)}.${digest(checksums)}`;
    },
  };
}
