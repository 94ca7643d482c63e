import { posix } from 'node:path';
import { promisify } from 'node:util';
import { type SFTPWrapper, utils } from 'ssh2';
import { codeOf, JobError } from '../../core/errors';
import { type DropFolder, uploadRemoved } from '../delivery/drop-folder';

const { NO_SUCH_FILE, PERMISSION_DENIED, OP_UNSUPPORTED } = utils.sftp.STATUS_CODE;

const hasStatus = (error: unknown, ...statuses: number[]): boolean => statuses.map(String).includes(codeOf(error));

/** A drop folder often lets its user write, and neither list nor remove. */
const unlessHidden = <T>(request: Promise<T>): Promise<T | undefined> =>
  request.catch((error) => (hasStatus(error, NO_SUCH_FILE, PERMISSION_DENIED) ? undefined : Promise.reject(error)));

export class SftpDropFolder implements DropFolder {
  constructor(
    private readonly sftp: SFTPWrapper,
    private readonly path: string,
  ) {}

  async list(): Promise<string[]> {
    const entries = await unlessHidden(promisify(this.sftp.readdir).call(this.sftp, this.path));
    return entries?.map(({ filename }) => filename) ?? [];
  }

  has(name: string): Promise<boolean> {
    return this.exists(this.pathOf(name));
  }

  put(localPath: string, name: string): Promise<void> {
    const upload = () =>
      promisify<string, string, void>(this.sftp.fastPut).call(this.sftp, localPath, this.pathOf(name));
    return this.writing('write in', async () => {
      try {
        await upload();
      } catch (error) {
        if (!hasStatus(error, NO_SUCH_FILE)) throw error;
        await this.makeFolder(this.path);
        await upload();
      }
    });
  }

  rename(from: string, name: string): Promise<void> {
    return this.writing('rename or replace a file in', async () => {
      const paths = [this.pathOf(from), this.pathOf(name)] as const;
      try {
        await promisify(this.sftp.ext_openssh_rename).call(this.sftp, ...paths);
      } catch (error) {
        if (hasStatus(error, NO_SUCH_FILE)) throw uploadRemoved(name);
        // The driver refuses, with no code, to send an extension that the server did not offer.
        if (codeOf(error) !== '' && !hasStatus(error, OP_UNSUPPORTED)) throw error;
        await this.removeAndRename(from, name);
      }
    });
  }

  async remove(name: string): Promise<void> {
    await unlessHidden(promisify(this.sftp.unlink).call(this.sftp, this.pathOf(name)));
  }

  /** SFTP's own rename refuses a name that is taken. */
  private async removeAndRename(from: string, name: string): Promise<void> {
    if (await this.has(name)) {
      if (!(await this.has(from))) throw uploadRemoved(name);
      await promisify(this.sftp.unlink).call(this.sftp, this.pathOf(name));
    }
    await promisify(this.sftp.rename)
      .call(this.sftp, this.pathOf(from), this.pathOf(name))
      .catch((error) => Promise.reject(hasStatus(error, NO_SUCH_FILE) ? uploadRemoved(name) : error));
  }

  private async makeFolder(path: string): Promise<void> {
    if (posix.dirname(path) === path || (await this.exists(path))) return;
    await this.makeFolder(posix.dirname(path));
    try {
      await promisify<string, void>(this.sftp.mkdir).call(this.sftp, path);
    } catch (error) {
      // Another date may have made it meanwhile.
      if (!(await this.exists(path))) throw error;
    }
  }

  private async exists(path: string): Promise<boolean> {
    return (await unlessHidden(promisify(this.sftp.stat).call(this.sftp, path))) !== undefined;
  }

  private async writing(what: string, work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (!hasStatus(error, PERMISSION_DENIED)) throw error;
      throw new JobError(`the SFTP server does not let this user ${what} ${this.path}/. Ask its owner for access.`);
    }
  }

  private pathOf(name: string): string {
    return posix.join(this.path, name);
  }
}
