import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { mkdir, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import type { Bucket, File, FileMetadata, GetFilesOptions, SaveOptions } from '@google-cloud/storage';
import { TransientError } from '../../core/errors';
import { findRemote, type Listing } from '../../storage/glob';
import type { ObjectStore, SourceFile } from '../../storage/object-store';
import { inParallel } from '../../storage/parallel';
import { requested } from '../google/retry';
import { contentOf } from './content';
import { explainStorage } from './errors';

const NOT_FOUND = '404';
const PRECONDITION_FAILED = '412';
const RESUMABLE_BYTES = 2 * 2 ** 20;

interface Page {
  items?: FileMetadata[];
  prefixes?: string[];
  nextPageToken?: string;
}

/**
 * The objects below a folder of a bucket. Every error that it throws is explained.
 * A version is an object's generation, which never comes back, so a late `move` or `retire` fails its precondition.
 * Copies and deletes also compare first, because emulators ignore their preconditions.
 */
export class GcsStore implements ObjectStore, Listing {
  readonly prefix: string;
  private readonly root: string;

  constructor(
    private readonly bucket: Bucket,
    folder: string,
  ) {
    this.root = folder
      .split('/')
      .flatMap((part) => (part === '' || part === '.' ? [] : `${part}/`))
      .join('');
    this.prefix = `gs://${bucket.name}/${this.root}`;
  }

  find(pattern: string): Promise<SourceFile[]> {
    return findRemote(this, pattern);
  }

  async file(path: string): Promise<SourceFile | undefined> {
    const version = path === '' || path.endsWith('/') ? undefined : await this.version(path);
    return version === undefined ? undefined : { path, version };
  }

  async *files(start: string, depth: number): AsyncGenerator<SourceFile> {
    for await (const { items = [] } of this.pages(start, depth > 0 ? {} : { delimiter: '/' })) {
      for (const { name = '', generation } of items) {
        if (!name.endsWith('/')) yield { path: name.slice(this.root.length), version: String(generation) };
      }
    }
  }

  async download(file: SourceFile, localPath: string, signal?: AbortSignal): Promise<SourceFile> {
    if (await this.fetch(file.path, localPath, file.version, signal)) return file;
    throw new TransientError(`${this.prefix}${file.path} was replaced or deleted while it was being read`);
  }

  async list(folder: string): Promise<string[]> {
    const start = folder && `${folder}/`;
    const names = new Set<string>();
    for await (const { items = [], prefixes = [] } of this.pages(start, { delimiter: '/' })) {
      for (const path of [...items.map(({ name = '' }) => name), ...prefixes]) {
        names.add(path.slice(this.root.length + start.length).replace(/\/$/, ''));
      }
    }
    return [...names].filter(Boolean).sort();
  }

  read(name: string): Promise<Buffer | undefined> {
    return this.request(name, (object) => buffer(contentOf(object)), NOT_FOUND);
  }

  async version(name: string): Promise<string | undefined> {
    return (await this.metadata(name))?.generation?.toString();
  }

  /** An object that is stored with `Content-Encoding: gzip` arrives unzipped. */
  async fetch(name: string, localPath: string, generation?: string, signal?: AbortSignal): Promise<string | undefined> {
    await mkdir(dirname(localPath), { recursive: true });
    const object = this.bucket.file(this.root + name, { generation });
    const copy = () => pipeline(contentOf(object), createWriteStream(localPath), { signal }).then(() => true);
    if (await this.request(name, copy, NOT_FOUND)) return localPath;
    await rm(localPath, { force: true });
    return undefined;
  }

  async write(name: string, content: Buffer | string): Promise<void> {
    await this.save(name, content, {});
  }

  async put(localPath: string, name: string): Promise<void> {
    const resumable = (await stat(localPath)).size > RESUMABLE_BYTES;
    await this.request(name, (destination) => this.bucket.upload(localPath, { destination, resumable }));
  }

  async remove(name: string, generation?: string): Promise<void> {
    const options = generation === undefined ? {} : { ifGenerationMatch: generation };
    await this.request(name, (object) => object.delete(options), NOT_FOUND, PRECONDITION_FAILED);
  }

  async removeFolder(folder: string): Promise<void> {
    for await (const { items = [] } of this.pages(folder && `${folder}/`, {})) {
      await inParallel(items, ({ name = '' }) => this.remove(name.slice(this.root.length)));
    }
  }

  create(name: string, text: string): Promise<boolean> {
    return this.save(name, text, { preconditionOpts: { ifGenerationMatch: 0 } });
  }

  async createFrom(draft: string, name: string): Promise<boolean> {
    const writer = await this.writerOf(draft);
    if (writer === undefined || (await this.version(name))) return false;
    return (await this.copy(draft, name, undefined)) || (await this.writerOf(name)) === writer;
  }

  async move(staged: string, name: string, replaces: string | undefined): Promise<void> {
    const present = await this.version(name);
    // Another version usually means that this move was made already. If the content differs, someone else put it there.
    if (present === replaces || (await this.differs(staged, name))) await this.copy(staged, name, present);
  }

  async retire(name: string, version: string): Promise<void> {
    if ((await this.version(name)) === version) await this.remove(name, version);
  }

  /** The object carries a random `writer` id, by which a retry recognizes an earlier try whose answer was lost. */
  private async save(name: string, content: Buffer | string, condition: SaveOptions): Promise<boolean> {
    const writer = randomUUID();
    const options = { ...condition, resumable: false, metadata: { metadata: { writer } } };
    const send = (object: File) => object.save(content, options).then(() => true);
    return (await this.request(name, send, PRECONDITION_FAILED)) ?? (await this.writerOf(name)) === writer;
  }

  /** Copies over that generation of `name`, or where there is none. False if it has changed, or `from` is gone. */
  private async copy(from: string, name: string, generation: string | undefined): Promise<boolean> {
    const preconditionOpts = { ifGenerationMatch: generation ?? 0 };
    const send = (target: File) => this.bucket.file(this.root + from).copy(target, { preconditionOpts });
    return (await this.request(name, send, NOT_FOUND, PRECONDITION_FAILED)) !== undefined;
  }

  /** Whether `from` exists and has other content than `name`. */
  private async differs(from: string, name: string): Promise<boolean> {
    const [source, target] = await Promise.all([this.metadata(from), this.metadata(name)]);
    return source !== undefined && (source.crc32c !== target?.crc32c || source.md5Hash !== target?.md5Hash);
  }

  private async *pages(start: string, options: GetFilesOptions): AsyncGenerator<Page> {
    let pageToken: string | undefined;
    do {
      const query = { ...options, prefix: this.root + start, autoPaginate: false, pageToken };
      const explain = (error: unknown) => explainStorage(error, this.prefix + start);
      const page = (await requested(() => this.bucket.getFiles(query), explain))[2] as Page;
      yield page;
      pageToken = page.nextPageToken;
    } while (pageToken);
  }

  private async writerOf(name: string): Promise<unknown> {
    return (await this.metadata(name))?.metadata?.writer;
  }

  private async metadata(name: string): Promise<FileMetadata | undefined> {
    return (await this.request(name, (object) => object.getMetadata(), NOT_FOUND))?.[0];
  }

  /** Undefined when the answer is one of the `expected` statuses. */
  private request<T>(name: string, send: (object: File) => Promise<T>, ...expected: string[]): Promise<T | undefined> {
    const explain = (error: unknown) => explainStorage(error, this.prefix + name);
    return requested(() => send(this.bucket.file(this.root + name)), explain, expected);
  }
}
