import { TransientError } from '../../core/errors';
import type { ObjectStore } from '../../storage/object-store';

/** The folder that a `file` output is delivered to. It is someone else's, so nothing of Daybook's stays in it. */
export interface DropFolder {
  /** None, when the folder does not exist or may not be listed. */
  list(): Promise<string[]>;
  has(name: string): Promise<boolean>;
  /** Creates the folder if need be. It is not atomic. */
  put(localPath: string, name: string): Promise<void>;
  /** Replaces any file of that name, all at once. It changes nothing if `from` has been removed. */
  rename(from: string, name: string): Promise<void>;
  /** A name that is not there is no error. */
  remove(name: string): Promise<void>;
}

/** Runs `work` on the folder at a path. */
export type InDropFolder = <T>(
  path: string,
  work: (folder: DropFolder) => Promise<T>,
  signal?: AbortSignal,
) => Promise<T>;

export const uploadRemoved = (name: string): TransientError =>
  new TransientError(`the upload of ${name} was removed before it could be given that name`);

/** A folder on this machine or in a bucket. */
export const dropFolderIn = (store: ObjectStore): DropFolder => ({
  list: () => store.list(''),
  has: async (name) => (await store.version(name)) !== undefined,
  put: (localPath, name) => store.put(localPath, name),
  remove: (name) => store.remove(name),
  async rename(from, name) {
    if ((await store.version(from)) === undefined) throw uploadRemoved(name);
    const replaced = await store.version(name);
    await store.move(from, name, replaced);
    // A bucket's copy is conditional, so it does nothing if the file that it was to replace is taken away meanwhile.
    if (replaced !== undefined && !store.localPath && (await store.version(name)) === undefined)
      throw new TransientError(`${name} was taken away while it was being replaced`);
    await store.remove(from);
  },
});
