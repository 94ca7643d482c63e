import { JobError } from '../../core/errors';
import { LocalStore } from '../../storage/local-store';
import type { ObjectStore } from '../../storage/object-store';

/** Holds the files of every table, under the names that `pathOf` gives. */
export const store: ObjectStore = new LocalStore('');

/** Iceberg's locations are not percent-encoded: what follows the scheme is the path as it is. */
export const locationOf = (path: string): string => `file://${path}`;

export const withoutFileScheme = (location: string): string => location.replace(/^file:(\/\/(localhost)?)?(?=\/)/, '');

/** The path of a location, which must be on this machine's file system. */
export function pathOf(location: string, table: string): string {
  const path = withoutFileScheme(location);
  const scheme = /^([a-z][a-z0-9+.-]+):\//i.exec(path)?.[1];
  if (scheme === undefined) return path;
  throw new JobError(
    `${table} is stored at ${scheme}://, which is not supported for Iceberg tables. Their files must be in a local or mounted folder.`,
  );
}
