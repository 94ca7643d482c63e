import { posix } from 'node:path';
import { forDate } from '../../core/delivery';
import { JobError } from '../../core/errors';
import type { JobOutput } from '../../core/job';
import type { TargetState } from '../../core/modes';
import type { Output } from '../../core/schema/output';
import type { OutputWriter, Staged, Workspace, Write } from '../connector';
import type { DropFolder, InDropFolder } from './drop-folder';
import { encodeFile } from './encode';
import { UploadNames } from './upload-names';

/** A file holds no commit marker, so all that its folder can tell is whether it is there. */
const stateOf = (folder: DropFolder, name: string): TargetState => ({
  token: 0,
  tokenOf: async () => 0,
  newestDate: async () => undefined,
  holdsOthers: () => folder.has(name),
  holdsSeveralDates: async () => false,
});

/** One named file for each date. What was delivered, and under which token, is kept by the ledger alone. */
export class FileWriter implements OutputWriter {
  constructor(
    private readonly inFolder: InDropFolder,
    private readonly output: Output & Pick<JobOutput, 'periods'>,
  ) {}

  async stage(write: Write, workspace: Workspace): Promise<Staged> {
    const date = write.date as string;
    const { name, inFolder } = this.placeOf(date, workspace);
    const uploads = new UploadNames(name, date, write.token);
    const { path, count } = await encodeFile(workspace, this.output, write);
    let isRenamed = false;
    // If this fails, as it does when the server is gone, the date's next delivery removes the upload.
    const close = async () => (isRenamed ? undefined : inFolder((it) => it.remove(uploads.own)).catch(() => undefined));

    async function commit(folder: DropFolder) {
      const isSuperseded = (await write.decide(stateOf(folder, name))).kind === 'keep';
      const outcome = isSuperseded ? { written: 0, superseded: count } : { written: count, superseded: 0 };
      write.approve(outcome);
      const names = await folder.list();
      for (const older of names.filter(uploads.isOfOlderAttempt)) await folder.remove(older);
      if (!isSuperseded) await folder.rename(uploads.own, name);
      isRenamed = !isSuperseded;
      // Only now: one of them may belong to the try that Temporal is waiting for.
      for (const other of names.filter(uploads.isOfOtherTry)) await folder.remove(other);
      return outcome;
    }

    try {
      await inFolder((folder) => folder.put(path, uploads.own));
    } catch (error) {
      await close();
      throw error;
    }
    return { commit: () => inFolder(commit), close };
  }

  async read(): Promise<never> {
    throw new JobError(
      `${this.output.file} is delivered, and may be taken away, so Daybook does not read it back. Read an output with a path or a table.`,
    );
  }

  /** Each of these dates whose file is there, under token 0. */
  async commits(workspace: Workspace, dates: string[] = []): Promise<Record<string, number>> {
    const present: Record<string, number> = {};
    for (const date of dates) {
      const { name, inFolder } = this.placeOf(date, workspace);
      if (await inFolder((folder) => folder.has(name))) present[date] = 0;
    }
    return present;
  }

  audit: OutputWriter['audit'] = async () => ({ rowsByDate: {}, damaged: [] });

  private placeOf(date: string, { session }: Workspace) {
    const path = forDate(this.output.file ?? '', this.output, date);
    return {
      name: posix.basename(path),
      inFolder: <T>(work: (folder: DropFolder) => Promise<T>) =>
        this.inFolder(posix.dirname(path), work, session.signal),
    };
  }
}
