import { randomUUID } from 'node:crypto';
import { JobError } from '../../core/errors';
import type { Folder } from './folder';

export const LOG_FOLDER = '_daybook';
/** The commit log of an output that is not a folder per date. */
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
    private readonly folder: Folder,
    scope: string,
  ) {
    this.root = `${LOG_FOLDER}/${scope}`;
  }

  /** The last commit, with its files in place. */
  async head(): Promise<Head<State>> {
    for (;;) {
      const { number, names } = await this.look();
      if (number === 0) return { number, state: undefined };
      const text = await this.folder.readText(`${this.root}/${number}.commit`);
      if (text === undefined) continue;
      const entry = JSON.parse(text) as LogEntry<State>;
      if (entry.version > FORMAT_VERSION) {
        throw new JobError(`${this.root} was written by a newer Daybook (format ${entry.version}). Upgrade Daybook.`);
      }
      const head = { number, state: entry.state };
      if (!names.includes(entry.staging)) return head;
      if (await this.hasMovedPast(head)) continue;
      await this.finish(entry);
      return head;
    }
  }

  async exists(): Promise<boolean> {
    return (await this.look()).number > 0;
  }

  async hasMovedPast(head: Head<State>): Promise<boolean> {
    return (await this.look()).number > head.number;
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
      await this.folder.remove(`${this.root}/${staging}`);
      if (await this.hasMovedPast(head)) return false;
      throw error;
    }
    const isCreated = await this.folder.create(`${this.root}/${number}.commit`, JSON.stringify(entry));
    const { number: last, names } = await this.look();
    // Old commits are deleted, so a writer that slept through several can create a number that was already used.
    // It cannot be told from one that was overtaken at once; writing again is right for both.
    if (!isCreated || last !== number) {
      await this.head();
      await this.folder.remove(`${this.root}/${staging}`);
      return false;
    }
    await this.finish(entry);
    const outdated = names.filter((name) => name !== staging && name !== `${number}.commit`);
    for (const name of outdated) {
      if (Number.parseInt(name, 10) < number || name.startsWith(`${number}-`))
        await this.folder.remove(`${this.root}/${name}`);
    }
    return true;
  }

  private async look(): Promise<{ number: number; names: string[] }> {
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
    if (retires.length > 0) await this.folder.create(`${staging}/unfinished`, '');
    return { moves, retires };
  }

  private async finish({ staging, moves, retires }: LogEntry<State>): Promise<void> {
    for (const { name, version } of retires) await this.folder.retire(name, version, `${this.root}/${staging}`);
    for (const { staged, name, replaces } of moves) await this.folder.move(staged, name, replaces);
    await this.folder.remove(`${this.root}/${staging}`);
  }
}
