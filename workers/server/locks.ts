import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'better-sqlite3';
import { codeOf } from '../../lib/core/errors';

type Release = () => void;

/** Locks between the processes of one project. They are SQLite's file locks, which end with their process, even on `kill -9`. */
export class Locks {
  private readonly folder: string;

  constructor(projectRoot: string) {
    this.folder = join(projectRoot, '.daybook', 'locks');
  }

  /** Waits to hold a lock alone. */
  own(name: string): Promise<Release> {
    return this.waitFor(name, 'begin exclusive');
  }

  /** Holds a lock beside any others who share it, to say "I am here". */
  share(name: string): Promise<Release> {
    return this.waitFor(name, 'begin; select count(*) from sqlite_master');
  }

  isHeld(name: string): boolean {
    const release = this.attempt(name, 'begin exclusive');
    release?.();
    return !release;
  }

  private async waitFor(name: string, statement: string): Promise<Release> {
    for (; ; await sleep(10 + Math.random() * 20)) {
      const release = this.attempt(name, statement);
      if (release) return release;
    }
  }

  private attempt(name: string, statement: string): Release | undefined {
    mkdirSync(this.folder, { recursive: true });
    const file = new Database(join(this.folder, name), { timeout: 0 });
    try {
      file.exec(statement);
      return () => file.close();
    } catch (error) {
      file.close();
      if (codeOf(error).startsWith('SQLITE_BUSY')) return undefined;
      throw error;
    }
  }
}
