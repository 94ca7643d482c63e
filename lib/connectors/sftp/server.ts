import { open } from 'node:fs/promises';
import { promisify } from 'node:util';
import { type SFTPWrapper, type Stats, utils } from 'ssh2';
import { codeOf, JobError, TransientError } from '../../core/errors';
import { findRemote, type Listing } from '../../storage/glob';
import type { ObjectReader, SourceFile } from '../../storage/object-store';

const { NO_SUCH_FILE, PERMISSION_DENIED } = utils.sftp.STATUS_CODE;

// The largest read that every server must answer, and enough of them in flight to fill a distant link.
const READ_BYTES = 32_768;
const READS_IN_FLIGHT = 64;

const versionOf = ({ size, mtime }: Stats): string => `${size}@${mtime}`;

const sourceFile = (path: string, stats: Stats): SourceFile => ({
  path,
  version: versionOf(stats),
  modifiedAt: stats.mtime * 1000,
});

/** The answer to a request about a path, or undefined when there is no such path. */
async function unlessMissing<T>(path: string, request: Promise<T>): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if (codeOf(error) === String(NO_SUCH_FILE)) return undefined;
    if (codeOf(error) !== String(PERMISSION_DENIED)) throw error;
    throw new JobError(`the SFTP server does not let this user read ${path}. Ask its owner for access.`);
  }
}

export class SftpServer implements ObjectReader, Listing {
  readonly prefix = '';

  constructor(private readonly sftp: SFTPWrapper) {}

  find(pattern: string): Promise<SourceFile[]> {
    return findRemote(this, pattern);
  }

  async file(path: string): Promise<SourceFile | undefined> {
    // Some servers refuse a name with a wildcard, each with an error of its own.
    const stats = await (/[*?]/.test(path) ? this.stat(path).catch(() => undefined) : this.stat(path));
    return stats?.isFile() ? sourceFile(path, stats) : undefined;
  }

  async *files(start: string, depth: number): AsyncGenerator<SourceFile> {
    const folder = start.slice(0, start.lastIndexOf('/') + 1);
    const entries = await unlessMissing(folder || '.', promisify(this.sftp.readdir).call(this.sftp, folder || '.'));
    for (const { filename, attrs } of entries ?? []) {
      const path = folder + filename;
      if (!path.startsWith(start)) continue;
      if (attrs.isFile()) yield sourceFile(path, attrs);
      const linked = attrs.isSymbolicLink() ? await this.file(path) : undefined;
      if (linked) yield linked;
      // Links can make a loop, so "**" does not follow them.
      const isFolder = attrs.isDirectory() || (attrs.isSymbolicLink() && !linked && depth < Infinity);
      if (isFolder && depth > 0) yield* this.files(`${path}/`, depth - 1);
    }
  }

  async download(file: SourceFile, localPath: string): Promise<SourceFile> {
    const { path } = file;
    const before = await this.stat(path);
    const handle = before && (await unlessMissing(path, this.open(path)));
    if (!handle) throw new TransientError(`${path} was removed from the SFTP server as it was about to be read`);
    if (before.size === undefined) throw new JobError(`the SFTP server does not give the size of ${path}.`);
    await this.copy(handle, before.size, localPath);
    const asRead = await promisify(this.sftp.fstat)
      .call(this.sftp, handle)
      .then(versionOf, () => undefined);
    await promisify(this.sftp.close).call(this.sftp, handle);
    // A mailbox server removes a file once it has been fetched, and then this copy is the only one.
    if (((await this.file(path))?.version ?? asRead) === versionOf(before)) return file;
    throw new TransientError(`${path} changed while it was read. Is it still being uploaded?`);
  }

  private stat(path: string): Promise<Stats | undefined> {
    return unlessMissing(path, promisify(this.sftp.stat).call(this.sftp, path));
  }

  private open(path: string): Promise<Buffer> {
    return new Promise((resolve, reject) =>
      this.sftp.open(path, 'r', (error, handle) => (error ? reject(error) : resolve(handle))),
    );
  }

  /** The driver's own `fastGet` never ends when the file shrinks under it. */
  private async copy(handle: Buffer, size: number, localPath: string): Promise<void> {
    const read = promisify(this.sftp.read).bind(this.sftp);
    const local = await open(localPath, 'w');
    let next = 0;
    const lane = async () => {
      const buffer = Buffer.allocUnsafe(READ_BYTES);
      while (next < size) {
        let position = next;
        next = Math.min(size, next + READ_BYTES);
        for (const end = next; position < end; ) {
          const count = await read(handle, buffer, 0, end - position, position);
          if (!count) throw new TransientError('a file shrank on the SFTP server while it was being read');
          position += (await local.write(buffer, 0, count, position)).bytesWritten;
        }
      }
    };
    try {
      await Promise.all(Array.from({ length: Math.min(READS_IN_FLIGHT, Math.ceil(size / READ_BYTES)) }, lane));
    } finally {
      await local.close();
    }
  }
}
