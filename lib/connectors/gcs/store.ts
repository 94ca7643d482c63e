import { randomUUID } from 'node:crypto';
import { stat } from 'node:fs/promises';
import type { Bucket, File, FileMetadata, SaveOptions } from '@google-cloud/storage';
import { BucketStore, type Consumer, type Page } from '../../storage/bucket-store';
import type { ObjectStore } from '../../storage/object-store';
import { requested } from '../google/retry';
import { contentOf } from './content';
import { explainStorage } from './errors';

const FORBIDDEN = '403';
const NOT_FOUND = '404';
const PRECONDITION_FAILED = '412';
const RESUMABLE_BYTES = 2 * 2 ** 20;

/** `updated` would also move when only the metadata or the storage class changes. */
const versionAndTime = ({ generation, timeCreated }: FileMetadata) => ({
  version: String(generation),
  modifiedAt: timeCreated ? Date.parse(timeCreated) : undefined,
});

interface ListAnswer {
  items?: FileMetadata[];
  prefixes?: string[];
  nextPageToken?: string;
}

/**
 * The objects below a folder of a bucket. Every error that it throws is explained.
 * A version is an object's generation, which never comes back, so a late `move` or `retire` fails its precondition.
 * Copies and deletes also compare first, because emulators ignore their preconditions.
 */
export class GcsStore extends BucketStore implements ObjectStore {
  constructor(
    private readonly bucket: Bucket,
    folder: string,
  ) {
    super(`gs://${bucket.name}`, folder);
  }

  async inspect(): Promise<string> {
    // An account that may use a bucket's objects often may not read its settings.
    const [settings] = (await this.request('', () => this.bucket.getMetadata(), FORBIDDEN)) ?? [];
    if (!settings) return 'its soft delete policy cannot be read';
    const days = Number(settings.softDeletePolicy?.retentionDurationSeconds ?? 0) / 86_400;
    const keeps = [days > 0 && `soft delete (${days} days)`, settings.versioning?.enabled && 'versioning'].filter(
      Boolean,
    );
    if (keeps.length === 0) return 'it keeps no deleted objects';
    return `warning: with ${keeps.join(' and ')}, every staged or replaced object is still billed. Turn that off, or budget for it`;
  }

  async version(name: string): Promise<string | undefined> {
    return (await this.metadata(name))?.generation?.toString();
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

  protected async listed(name: string) {
    const metadata = await this.metadata(name);
    return metadata && versionAndTime(metadata);
  }

  /** An object that is stored with `Content-Encoding: gzip` arrives unzipped. */
  protected consume<T>(name: string, consumer: Consumer<T>, generation?: string): Promise<T | undefined> {
    return this.request(name, () => consumer(contentOf(this.bucket.file(this.root + name, { generation }))), NOT_FOUND);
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

  protected async *pages(start: string, isShallow: boolean): AsyncGenerator<Page> {
    let pageToken: string | undefined;
    do {
      const query = { ...(isShallow && { delimiter: '/' }), prefix: this.root + start, autoPaginate: false, pageToken };
      const answer = (await this.request(start, () => this.bucket.getFiles(query)))?.[2] as ListAnswer;
      const files = (answer.items ?? []).map((item) => ({ path: item.name ?? '', ...versionAndTime(item) }));
      yield { files, folders: answer.prefixes ?? [] };
      pageToken = answer.nextPageToken;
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
