import { realpathSync, statSync } from 'node:fs';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';

/** Where a database file is. Kept with the file, it tells a copy from one that was moved or restored. */
export interface Location {
  host: string;
  /** With no symbolic link in it. */
  path: string;
  /** Its name, and its folder's inode and time of birth, which a rename or a second mount keeps and a copy does not. */
  entry: string;
}

/** The file's folder must exist. */
export function locationOf(file: string): Location {
  const folder = realpathSync(dirname(file));
  const { ino, birthtimeNs } = statSync(folder, { bigint: true });
  return { host: hostname(), path: join(folder, basename(file)), entry: `${ino} ${birthtimeNs} ${basename(file)}` };
}

export const isSameEntry = (a: Location, b: Location): boolean => a.entry === b.entry;

/** A folder that is restored from a backup is a new one, at the old path. */
export const isSamePath = (a: Location, b: Location): boolean => a.host === b.host && a.path === b.path;
