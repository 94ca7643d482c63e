import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { digest } from '../../core/digest';
import { JobError } from '../../core/errors';
import { LocalStore } from '../../storage/local-store';
import type { ObjectStore } from '../../storage/object-store';
import { BUCKET_SCHEMES, bucketTypeOf, withUsualScheme } from '../../storage/schemes';
import type { OpenBucket, Vended, Workspace } from '../connector';

/** Iceberg's locations are not percent-encoded: what follows the scheme is the path as it is. */
export const locationOf = (path: string): string => (bucketTypeOf(path) ? path : `file://${path}`);

export const withoutFileScheme = (location: string): string => location.replace(/^file:(\/\/(localhost)?)?(?=\/)/, '');

/** The one spelling of a location: a path on this machine, or a URL. */
export const plainPath = (location: string): string => withUsualScheme(withoutFileScheme(location));

/** The path of a location, which must be on this machine or in a bucket. */
export function pathOf(location: string, table: string): string {
  const path = plainPath(location);
  const scheme = /^([a-z][a-z0-9+.-]+):\//i.exec(path)?.[1];
  if (scheme === undefined || bucketTypeOf(path)) return path;
  throw new JobError(
    `${table} is stored at ${scheme}://, which is not supported for Iceberg tables. Their files must be in a folder, or at ${Object.keys(BUCKET_SCHEMES).join(' or ')}.`,
  );
}

/** Where a workspace keeps the files that it has downloaded. */
export const copiesIn = ({ folder }: Workspace): string => join(folder, 'iceberg-copies');

/** Where DuckDB reads a file, once it is fetched. */
export const localPathOf = (workspace: Workspace, path: string): string =>
  bucketTypeOf(path) ? join(copiesIn(workspace), `${digest(path, 32)}.parquet`) : path;

/** What a catalog hands out for the files whose locations begin with `prefix`. */
export interface Grant {
  prefix: string;
  config: Vended;
}

/** The files of a table by their paths, which may be on this machine and in any bucket. */
export class TableFiles {
  private readonly stores = new Map<string, Promise<ObjectStore>>();

  constructor(
    private readonly openBucket: OpenBucket,
    private readonly grants: Grant[] = [],
  ) {}

  /** The store of all that is below a folder. */
  async folder(path: string): Promise<ObjectStore> {
    return bucketTypeOf(path) ? this.openBucket(path) : new LocalStore(path);
  }

  read(path: string): Promise<Buffer | undefined> {
    return this.at(path, (store, name) => store.read(name));
  }

  list(path: string): Promise<string[]> {
    return this.at(path, (store, name) => store.list(name));
  }

  write(path: string, content: Buffer): Promise<void> {
    return this.at(path, (store, name) => store.write(name, content));
  }

  put(localPath: string, path: string): Promise<void> {
    return this.at(path, (store, name) => store.put(localPath, name));
  }

  remove(path: string): Promise<void> {
    return this.at(path, (store, name) => store.remove(name));
  }

  /** Makes a file readable at its `localPathOf`. False when it is gone. A table's files never change, so once is enough. */
  async fetch(workspace: Workspace, path: string): Promise<boolean> {
    const local = localPathOf(workspace, path);
    if (local === path || existsSync(local)) return existsSync(local);
    const partial = `${local}.${randomUUID()}`;
    if (!(await this.at(path, (store, name) => store.fetch(name, partial, workspace.session.signal)))) return false;
    await rename(partial, local);
    return true;
  }

  private async at<T>(path: string, work: (store: ObjectStore, name: string) => Promise<T>): Promise<T> {
    const [, bucket, name = ''] = /^(\w+:\/\/[^/]*)\/?(.*)$/s.exec(path) ?? [];
    if (!bucket) return work(new LocalStore(''), path);
    const [grant] = this.grants
      .filter(({ prefix }) => path.startsWith(plainPath(prefix)))
      .sort((a, b) => b.prefix.length - a.prefix.length);
    const key = `${bucket} ${grant?.prefix}`;
    const store = this.stores.get(key) ?? this.openBucket(bucket, grant?.config);
    this.stores.set(key, store);
    return work(await store, name);
  }
}
