import { randomUUID } from 'node:crypto';
import { constants, existsSync } from 'node:fs';
import { copyFile, link, mkdir, readdir, readFile, rename, rm, rmdir, stat, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { codeOf, TransientError } from '../core/errors';
import { checksumOf, flushToDisk, unlessMissing } from './disk';
import { findLocal } from './glob';
import type { ObjectStore, SourceFile } from './object-store';

/** A folder on this machine. A late `move` or `retire` does nothing: each is a rename that needs the staging folder. */
export class LocalStore implements ObjectStore {
  readonly prefix = '';
  readonly allowsParallelDownloads = true;

  constructor(private readonly root: string) {}

  async find(pattern: string): Promise<SourceFile[]> {
    const paths = await findLocal(this.root, pattern);
    return Promise.all(paths.map((path) => this.sourceFile(path)));
  }

  async download({ path }: SourceFile, localPath: string): Promise<SourceFile> {
    const file = await this.sourceFile(path);
    const copy = copyFile(resolve(this.root, path), localPath, constants.COPYFILE_FICLONE);
    const [checksum] = await Promise.all([this.checksum(path), copy]);
    if ((await this.sourceFile(path)).version === file.version) return { ...file, checksum };
    throw new TransientError(`${path} changed while it was read. Is it still being written?`);
  }

  checksum(path: string): Promise<string> {
    return checksumOf(resolve(this.root, path));
  }

  async list(folder: string): Promise<string[]> {
    return (await unlessMissing(readdir(this.localPath(folder)))) ?? [];
  }

  read(name: string): Promise<Buffer | undefined> {
    return unlessMissing(readFile(this.localPath(name)));
  }

  async version(name: string): Promise<string | undefined> {
    return (await unlessMissing(stat(this.localPath(name))))?.ino.toString();
  }

  async fetch(name: string, localPath: string): Promise<string | undefined> {
    try {
      await link(this.localPath(name), localPath);
      return localPath;
    } catch {
      // Another file system or another owner: reading in place beats copying a whole output.
      return existsSync(this.localPath(name)) ? this.localPath(name) : undefined;
    }
  }

  localPath(name: string): string {
    return join(this.root, name);
  }

  async write(name: string, content: Buffer | string): Promise<void> {
    await writeFile(await this.withParent(name), content, { flush: content.length > 0 });
  }

  async put(localPath: string, name: string): Promise<void> {
    const path = await this.withParent(name);
    await link(localPath, path).catch(() => copyFile(localPath, path, constants.COPYFILE_FICLONE));
    await flushToDisk(path);
  }

  remove(name: string): Promise<void> {
    return rm(this.localPath(name), { force: true });
  }

  removeFolder(folder: string): Promise<void> {
    return rm(this.localPath(folder), { recursive: true, force: true, maxRetries: 5 });
  }

  async create(name: string, text: string): Promise<boolean> {
    const draft = `${name}.${randomUUID()}.tmp`;
    try {
      await this.write(draft, text);
      return await this.createFrom(draft, name);
    } finally {
      await this.remove(draft);
    }
  }

  async createFrom(draft: string, name: string): Promise<boolean> {
    try {
      await link(this.localPath(draft), this.localPath(name));
      return true;
    } catch (error) {
      if (['EEXIST', 'ENOENT'].includes(codeOf(error))) return false;
      throw error;
    }
  }

  async move(staged: string, name: string): Promise<void> {
    // A rename also fails when another writer has just removed the empty parent, so try until the staged file is gone.
    while (existsSync(this.localPath(staged))) {
      await unlessMissing(rename(this.localPath(staged), await this.withParent(name)));
      // Renaming one link of a file onto another leaves both.
      if ((await this.version(staged)) === (await this.version(name))) return;
    }
  }

  async retire(name: string, _version: string, stagingFolder: string): Promise<void> {
    await unlessMissing(rename(this.localPath(name), this.localPath(`${stagingFolder}/${randomUUID()}.tmp`)));
    for (let parent = dirname(name); parent !== '.'; parent = dirname(parent)) {
      await rmdir(this.localPath(parent)).catch(() => undefined); // It stays when it is not empty.
    }
  }

  private async sourceFile(path: string): Promise<SourceFile> {
    const { size, mtimeMs, ctimeMs } = await stat(resolve(this.root, path));
    return { path, version: `${size} ${mtimeMs} ${ctimeMs}`, modifiedAt: mtimeMs };
  }

  private async withParent(name: string): Promise<string> {
    await mkdir(dirname(this.localPath(name)), { recursive: true });
    return this.localPath(name);
  }
}
