import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import type { ObjectStore } from './object-store';
import { inParallel } from './parallel';

/** In a bucket, lists a key's files. It is written last, so a key that is half saved is never fetched. */
const MANIFEST = '.saved';

type Manifest = Record<'folders' | 'files', string[]>;

/**
 * Where a date's landed input and results wait between activities, which may run on different machines.
 * A key is a `/`-separated name for a folder. It is filled once, by one attempt, and never changed after `save`.
 * A local store is used in place, and a bucket through copies in the machine's temporary folder.
 */
export class Staging {
  private readonly temporary: string[] = [];
  private readonly unsaved = new Map<string, string>();
  private readonly copies = new Map<string, string>();

  constructor(private readonly store: ObjectStore) {}

  /** An empty local folder to fill. */
  async create(key: string): Promise<string> {
    const folder = this.store.localPath?.(key) ?? (await this.temporaryFolder());
    if (!this.store.localPath) this.unsaved.set(key, folder);
    else if ((await mkdir(folder, { recursive: true })) === undefined) {
      await this.remove(key);
      await mkdir(folder, { recursive: true });
    }
    return folder;
  }

  /** Makes the filled folder available to every worker. */
  async save(key: string): Promise<void> {
    if (this.store.localPath) return;
    const folder = this.unsaved.get(key);
    if (!folder) throw new Error(`staging key ${key} was not created here`);
    const manifest: Manifest = { folders: [], files: [] };
    for (const entry of await readdir(folder, { recursive: true, withFileTypes: true })) {
      manifest[entry.isDirectory() ? 'folders' : 'files'].push(relative(folder, join(entry.parentPath, entry.name)));
    }
    await inParallel(manifest.files, (file) => this.store.put(join(folder, file), `${key}/${file}`));
    await this.store.create(`${key}/${MANIFEST}`, JSON.stringify(manifest));
    this.copies.set(key, folder);
  }

  /** A local folder with what was saved, or undefined when it is gone. */
  async fetch(key: string): Promise<string | undefined> {
    const inPlace = this.store.localPath?.(key);
    if (inPlace) return existsSync(inPlace) ? inPlace : undefined;
    const manifest = await this.store.read(`${key}/${MANIFEST}`);
    return manifest && (this.copies.get(key) ?? this.download(key, JSON.parse(String(manifest))));
  }

  /** The names directly under a key. */
  async list(key: string): Promise<string[]> {
    return (await this.store.list(key)).filter((name) => name !== MANIFEST);
  }

  /** Removes a key and all under it. */
  remove(key: string): Promise<void> {
    return this.store.removeFolder(key);
  }

  /** Drops the local copies that this `Staging` made. Each activity has its own, and closes it when it ends. */
  async close(): Promise<void> {
    this.unsaved.clear();
    this.copies.clear();
    await Promise.all(this.temporary.splice(0).map((folder) => rm(folder, { recursive: true, force: true })));
  }

  private async download(key: string, { folders, files }: Manifest): Promise<string | undefined> {
    const folder = await this.temporaryFolder();
    for (const name of folders) await mkdir(join(folder, name), { recursive: true });
    const fetched = await inParallel(files, (file) => this.store.fetch(`${key}/${file}`, join(folder, file)));
    if (fetched.includes(undefined)) return undefined;
    this.copies.set(key, folder);
    return folder;
  }

  private async temporaryFolder(): Promise<string> {
    const folder = await mkdtemp(join(tmpdir(), 'daybook-staging-'));
    this.temporary.push(folder);
    return folder;
  }
}
