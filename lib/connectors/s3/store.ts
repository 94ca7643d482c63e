import { randomUUID } from 'node:crypto';
import type { Readable } from 'node:stream';
import type { HeadObjectOutput, S3 } from '@aws-sdk/client-s3';
import { JobError, TransientError } from '../../core/errors';
import { BucketStore, type Consumer, type Page } from '../../storage/bucket-store';
import type { ObjectStore } from '../../storage/object-store';
import { explainS3, statusOf } from './errors';
import { copyObject, type Target, uploadFile } from './multipart';

const NOT_FOUND = 404;
const PRECONDITION_FAILED = 412;

/** The buckets that this process has seen refuse a second create, by endpoint and name. */
const probes = new Map<string, Promise<void>>();

/** An ETag comes back with the same content, so each object carries a random `writer` id, which a copy keeps. */
const versionOf = ({ Metadata, ETag, LastModified }: HeadObjectOutput): string =>
  Metadata?.writer ?? `${LastModified?.toISOString()} ${ETag}`;

/**
 * The objects below a folder of an S3 bucket. Every error that it throws is explained.
 * Only exclusive create is relied on. A late `move` does nothing because its staged object is gone.
 */
export class S3Store extends BucketStore implements ObjectStore {
  readonly mayDeleteLate = true;

  constructor(
    private readonly s3: S3,
    private readonly bucket: { name: string; endpoint: string | undefined },
    folder: string,
  ) {
    super(`s3://${bucket.name}`, folder);
  }

  async version(name: string): Promise<string | undefined> {
    const head = await this.head(name);
    return head && versionOf(head);
  }

  async write(name: string, content: Buffer | string): Promise<void> {
    await this.probeBeside(name);
    await this.request(name, (object) => this.s3.putObject({ ...object, ...newWriter(), Body: Buffer.from(content) }));
  }

  async put(localPath: string, name: string): Promise<void> {
    await this.probeBeside(name);
    await this.request(name, (object) => uploadFile(this.s3, localPath, { ...object, ...newWriter() }));
  }

  async remove(name: string): Promise<void> {
    await this.request(name, (object) => this.s3.deleteObject(object), NOT_FOUND);
  }

  async create(name: string, content: Buffer | string): Promise<boolean> {
    await this.probeBeside(name);
    return this.createUnprobed(name, content);
  }

  /** Some servers ignore the conditions of a copy, so the draft is read and sent again. */
  async createFrom(draft: string, name: string): Promise<boolean> {
    const content = await this.read(draft);
    if (!content || !(await this.create(name, content))) return false;
    if (await this.head(draft)) return true;
    throw new TransientError(`${this.prefix}${name} may have been created too late to count`);
  }

  async move(staged: string, name: string): Promise<void> {
    // The target is looked at first: if the staged object is still there after that, no newer commit had begun.
    const present = await this.head(name);
    const source = await this.head(staged);
    if (!source || (present && present.Metadata?.writer === source.Metadata?.writer)) return;
    const rest = { Metadata: source.Metadata, ...(present ? { IfMatch: present.ETag } : { IfNoneMatch: '*' }) };
    const copy = (object: Target) =>
      copyObject(this.s3, this.root + staged, source.ContentLength ?? 0, { ...object, ...rest }).then(() => true);
    if (await this.request(name, copy, NOT_FOUND, PRECONDITION_FAILED)) return;
    // Usually another worker has finished this commit. If not, the commit must not be taken for finished.
    const isMoved = (await this.head(name))?.Metadata?.writer === source.Metadata?.writer;
    if (!isMoved && (await this.head(staged)))
      throw new TransientError(`${this.prefix}${name} changed while it was replaced`);
  }

  async retire(name: string, version: string): Promise<void> {
    if ((await this.version(name)) === version) await this.remove(name);
  }

  async inspect(): Promise<string> {
    await this.probeBeside('');
    return 'it takes conditional writes';
  }

  protected async listed(name: string) {
    const head = await this.head(name);
    return head && { version: head.ETag ?? '', modifiedAt: head.LastModified?.getTime() };
  }

  protected consume<T>(name: string, consumer: Consumer<T>, IfMatch?: string): Promise<T | undefined> {
    const get = async (object: Target) => consumer((await this.s3.getObject({ ...object, IfMatch })).Body as Readable);
    return this.request(name, get, NOT_FOUND, PRECONDITION_FAILED);
  }

  protected async *pages(start: string, isShallow: boolean): AsyncGenerator<Page> {
    let ContinuationToken: string | undefined;
    do {
      const query = { Delimiter: isShallow ? '/' : undefined, ContinuationToken };
      const page = await this.request(start, ({ Bucket, Key }) =>
        this.s3.listObjectsV2({ Bucket, Prefix: Key, ...query }),
      );
      yield {
        files: (page?.Contents ?? []).map(({ Key = '', ETag = '', LastModified }) => ({
          path: Key,
          version: ETag,
          modifiedAt: LastModified?.getTime(),
        })),
        folders: (page?.CommonPrefixes ?? []).map(({ Prefix = '' }) => Prefix),
      };
      ContinuationToken = page?.NextContinuationToken;
    } while (ContinuationToken);
  }

  /** A retry is refused by its own earlier try if the answer to that was lost, and then knows it by the writer id. */
  private async createUnprobed(name: string, content: Buffer | string): Promise<boolean> {
    const { Metadata } = newWriter();
    const send = (object: Target) =>
      this.s3.putObject({ ...object, Metadata, Body: Buffer.from(content), IfNoneMatch: '*' });
    if (await this.request(name, send, PRECONDITION_FAILED)) return true;
    return (await this.head(name))?.Metadata?.writer === Metadata.writer;
  }

  /** Creates one object twice, before the first write to a bucket. It goes where the credentials are known to write. */
  private probeBeside(name: string): Promise<void> {
    const key = JSON.stringify(this.bucket);
    const probe = probes.get(key) ?? this.probe(name.replace(/[^/]*$/, `.daybook-probe-${randomUUID()}`));
    probes.set(key, probe);
    probe.catch(() => probes.delete(key));
    return probe;
  }

  private async probe(name: string): Promise<void> {
    // A rival's commit may remove the folder that the object is in, so one success proves nothing.
    let created = 0;
    while (created < 4 && (await this.createUnprobed(name, 'probe'))) created++;
    await this.remove(name);
    if (created < 4) return;
    throw new JobError(
      `the server of s3://${this.bucket.name} ignores If-None-Match, so two writers could overwrite each other's commits. ` +
        'Daybook only reads from it. Write to a server with conditional writes, such as Amazon S3 or MinIO.',
    );
  }

  private head(name: string): Promise<HeadObjectOutput | undefined> {
    return this.request(name, (object) => this.s3.headObject(object), NOT_FOUND);
  }

  /** Undefined when the answer is one of the `expected` statuses. A missing bucket is never expected. */
  private async request<T>(name: string, send: (object: Target) => Promise<T>, ...expected: number[]) {
    try {
      return await send({ Bucket: this.bucket.name, Key: this.root + name });
    } catch (error) {
      if (expected.includes(statusOf(error)) && (error as Error).name !== 'NoSuchBucket') return undefined;
      throw explainS3(error, this.prefix + name);
    }
  }
}

const newWriter = () => ({ Metadata: { writer: randomUUID() } });
