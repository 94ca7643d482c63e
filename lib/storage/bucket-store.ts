import { createWriteStream } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { TransientError } from '../core/errors';
import { findRemote, type Listing } from './glob';
import type { SourceFile } from './object-store';
import { inParallel } from './parallel';

/** A page of a listing, with whole keys. The key of a folder ends in a slash. */
export interface Page {
  files: SourceFile[];
  folders: string[];
}

export type Consumer<T> = (content: AsyncIterable<Buffer>) => Promise<T>;

/** The half of an `ObjectStore` that is the same in every kind of bucket: listing and reading the keys below a folder. */
export abstract class BucketStore implements Listing {
  readonly prefix: string;
  readonly allowsParallelDownloads = true;
  /** What goes before a name to make its key. */
  protected readonly root: string;

  constructor(bucketUrl: string, folder: string) {
    this.root = folder
      .split('/')
      .flatMap((part) => (part === '' || part === '.' ? [] : `${part}/`))
      .join('');
    this.prefix = `${bucketUrl}/${this.root}`;
  }

  /** The objects whose names begin with `start`. A shallow listing stops at the next slash. */
  protected abstract pages(start: string, isShallow: boolean): AsyncIterable<Page>;
  /** An object as a listing would give it. */
  protected abstract listed(name: string): Promise<Omit<SourceFile, 'path'> | undefined>;
  /** Hands over an object's bytes, maybe more than once. Undefined when it, or that version of it, is gone. */
  protected abstract consume<T>(name: string, consumer: Consumer<T>, version?: string): Promise<T | undefined>;
  abstract remove(name: string): Promise<void>;

  find(pattern: string): Promise<SourceFile[]> {
    return findRemote(this, pattern);
  }

  async file(path: string): Promise<SourceFile | undefined> {
    const listed = path === '' || path.endsWith('/') ? undefined : await this.listed(path);
    return listed && { path, ...listed };
  }

  async *files(start: string, depth: number): AsyncGenerator<SourceFile> {
    for await (const { files } of this.pages(start, depth === 0)) {
      for (const { path, ...listed } of files) {
        if (!path.endsWith('/')) yield { path: path.slice(this.root.length), ...listed };
      }
    }
  }

  async download(file: SourceFile, localPath: string, signal?: AbortSignal): Promise<SourceFile> {
    if (await this.fetch(file.path, localPath, signal, file.version)) return file;
    throw new TransientError(`${this.prefix}${file.path} was replaced or deleted while it was being read`);
  }

  async list(folder: string): Promise<string[]> {
    const start = folder && `${folder}/`;
    const names = new Set<string>();
    for await (const { files, folders } of this.pages(start, true)) {
      for (const key of [...files.map(({ path }) => path), ...folders]) {
        names.add(key.slice(this.root.length + start.length).replace(/\/$/, ''));
      }
    }
    return [...names].filter(Boolean).sort();
  }

  read(name: string): Promise<Buffer | undefined> {
    return this.consume(name, buffer);
  }

  async fetch(name: string, localPath: string, signal?: AbortSignal, version?: string): Promise<string | undefined> {
    await mkdir(dirname(localPath), { recursive: true });
    const save: Consumer<true> = (content) =>
      pipeline(content, createWriteStream(localPath), { signal }).then(() => true);
    if (await this.consume(name, save, version)) return localPath;
    await rm(localPath, { force: true });
    return undefined;
  }

  async removeFolder(folder: string): Promise<void> {
    for await (const { files } of this.pages(folder && `${folder}/`, false)) {
      await inParallel(files, ({ path }) => this.remove(path.slice(this.root.length)));
    }
  }
}
