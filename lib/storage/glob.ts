import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { JobError } from '../core/errors';
import { unlessMissing } from './disk';
import type { SourceFile } from './object-store';

const WILDCARD = /[*?[{]/;
/** Excel keeps a lock file with such a name beside an open workbook. */
const LOCK_FILE = '**/~$*';

/** What a remote store must be able to tell for `findRemote`. */
export interface Listing {
  readonly prefix: string;
  file(path: string): Promise<SourceFile | undefined>;
  /** At least the files whose paths begin with `start` and hold at most `depth` more slashes. */
  files(start: string, depth: number): AsyncIterable<SourceFile>;
}

const isAFolder = (path: string, folder: string) =>
  new JobError(`${path} is a folder. Name its files, as in ${folder}*.csv.`);

export async function findRemote(listing: Listing, pattern: string): Promise<SourceFile[]> {
  const literal = await listing.file(pattern);
  if (literal) return [literal];
  const fixed = pattern.search(WILDCARD);
  if (fixed < 0) {
    const folder = pattern.replace(/([^/])$/, '$1/');
    for await (const _ of listing.files(folder, Infinity))
      throw isAFolder(listing.prefix + pattern, listing.prefix + folder);
    return [];
  }
  // Only the part below the last fixed folder is a glob, so that "./" and ".." above it mean what they say.
  const below = pattern.lastIndexOf('/', fixed) + 1;
  const glob = pattern.slice(below).replace(/[()|]/g, '\\$&');
  const { default: picomatch } = await import('picomatch');
  const isMatch = picomatch(glob, { nonegate: true, windows: false, ignore: LOCK_FILE });
  const depth = glob.includes('**') ? Infinity : glob.split('/').length - 1;
  const found: SourceFile[] = [];
  for await (const file of listing.files(pattern.slice(0, fixed), depth)) {
    if (isMatch(file.path.slice(below))) found.push(file);
  }
  return found.sort((a, b) => (a.path < b.path ? -1 : 1));
}

/** Unlike `findRemote` it normalizes what a glob finds (`./a.csv` is `a.csv`), and stored versions rely on that. */
export async function findLocal(cwd: string, pattern: string): Promise<string[]> {
  const literal = await unlessMissing(stat(resolve(cwd, pattern)));
  if (literal?.isDirectory()) throw isAFolder(pattern, `${pattern}/`);
  if (literal) return [pattern];
  if (!WILDCARD.test(pattern)) return [];
  const { glob } = await import('tinyglobby');
  const options = { cwd, absolute: resolve(pattern) === pattern, expandDirectories: false, ignore: [LOCK_FILE] };
  return (await glob(pattern.replace(/[()]/g, '\\$&'), options)).sort();
}
