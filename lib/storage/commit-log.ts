import { randomUUID } from 'node:crypto';
import { JobError } from '../core/errors';
import type { ObjectStore } from './object-store';

export const LOG_FOLDER = '_daybook';
/** Each date of an `append` output has a log, whose scope is the date. Any other output has one, with this scope. */
export const WHOLE = 'whole';
const FORMAT_VERSION = 1;
const ENTRY = /^(\d+)\.commit$/;

/** How the visible files change with a commit. */
export interface FileChanges {
  add: { local: string; name: string }[];
  delete: string[];
}

interface LogEntry<State> {
  version: number;
  state: State;
  staging: string;
  moves: { staged: string; name: string; replaces?: string | undefined }[];
  retires: { name: string; version: string }[];
}

export interface Head<State> {
  /** 0 before the first commit. */
  number: number;
  state: State | undefined;
}

/**
 * A numbered series of commits, each made by an exclusive create, so that of racing writers one wins.
 * A commit's files are staged first and put in place after, by whoever comes next if the writer dies.
 * That ends with removing the staging folder, after which a writer that wakes from a pause can move nothing.
 */
export class CommitLog<State> {
  private readonly root: string;

  constructor(
    private readonly folder: ObjectStore,
    scope: string,
  ) {
    this.root = `${LOG_FOLDER}/${scope}`;
  }

  /** The last commit, with its files in place. */
  async head(): Promise<Head<State>> {
    for (;;) {
      const { number, names } = await this.listing();
      if (number === 0) return { number, state: undefined };
      const bytes = await this.folder.read(`${this.root}/${number}.commit`);
      if (bytes === undefined) continue;
      const entry = JSON.parse(String(bytes)) as LogEntry<State>;
      if (entry.version > FORMAT_VERSION) {
        throw new JobError(`${this.root} was written by a newer Daybook (format ${entry.version}). Upgrade Daybook.`);
      }
      const head = { number, state: entry.state };
      // The staging folder is removed last, so if it is still there the commit's files may not all be in place.
      if (!names.includes(entry.staging)) return head;
      if (await this.hasMovedPast(head)) continue;
      await this.finish(entry);
      return head;
    }
  }

  async exists(): Promise<boolean> {
    return (await this.listing()).number > 0;
  }

  async hasMovedPast(head: Head<State>): Promise<boolean> {
    return (await this.listing()).number > head.number;
  }

  /** Commits on top of `head`. False when another writer got there first. */
  async append(head: Head<State>, state: State, changes: FileChanges, approve?: () => void): Promise<boolean> {
    const number = head.number + 1;
    const staging = `${number}-${randomUUID()}`;
    let entry: LogEntry<State>;
    try {
      entry = { version: FORMAT_VERSION, state, staging, ...(await this.stage(`${this.root}/${staging}`, changes)) };
      approve?.();
    } catch (error) {
      await this.folder.removeFolder(`${this.root}/${staging}`);
      if (await this.hasMovedPast(head)) return false;
      throw error;
    }
    const isCreated = await this.folder.create(`${this.root}/${number}.commit`, JSON.stringify(entry));
    const { number: last, names } = await this.listing();
    // Old commits are deleted, so a writer that slept through several can create a number that was already used.
    // That looks the same as a real commit that another followed at once. Writing again is right in both cases.
    if (!isCreated || last !== number) {
      await this.head();
      await this.folder.removeFolder(`${this.root}/${staging}`);
      return false;
    }
    await this.finish(entry);
    for (const name of names) {
      const isOutdated = Number.parseInt(name, 10) < number || (name.startsWith(`${number}-`) && name !== staging);
      if (!isOutdated) continue;
      const path = `${this.root}/${name}`;
      await (ENTRY.test(name) ? this.folder.remove(path) : this.folder.removeFolder(path));
    }
    return true;
  }

  private async listing(): Promise<{ number: number; names: string[] }> {
    const names = await this.folder.list(this.root);
    return { names, number: Math.max(0, ...names.map((name) => Number(ENTRY.exec(name)?.[1] ?? 0))) };
  }

  private async stage(staging: string, changes: FileChanges): Promise<Pick<LogEntry<State>, 'moves' | 'retires'>> {
    const moves = [];
    for (const [index, { local, name }] of changes.add.entries()) {
      const staged = `${staging}/${index}.tmp`;
      await this.folder.put(local, staged);
      moves.push({ staged, name, replaces: await this.folder.version(name) });
    }
    const retires = [];
    for (const name of changes.delete) {
      const version = await this.folder.version(name);
      if (version !== undefined) retires.push({ name, version });
    }
    // The staging folder must exist until the deletes are done, even when no file is added.
    if (retires.length > 0) await this.folder.create(`${staging}/unfinished`, '');
    return { moves, retires };
  }

  private async finish({ staging, moves, retires }: LogEntry<State>): Promise<void> {
    for (const { name, version } of retires) await this.folder.retire(name, version, `${this.root}/${staging}`);
    for (const { staged, name, replaces } of moves) await this.folder.move(staged, name, replaces);
    await this.folder.removeFolder(`${this.root}/${staging}`);
  }
}
