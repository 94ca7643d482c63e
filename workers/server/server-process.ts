import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';

/** What `.daybook/temporal/server.json` holds. */
export interface Server {
  pid: number;
  port: number;
  uiPort: number;
  /** `inodeOf` the folder that it was started in. Version 0.1 wrote none, and named the database by its full path. */
  folder?: string | undefined;
}

export function inodeOf(folder: string): string | undefined {
  const stats = statSync(folder, { bigint: true, throwIfNoEntry: false });
  return stats && `${stats.dev} ${stats.ino}`;
}

function commandOf(pid: number): string {
  try {
    return existsSync('/proc/self')
      ? readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ')
      : execFileSync('ps', ['-ww', '-o', 'command=', '-p', String(pid)], { encoding: 'utf8' });
  } catch {
    return '';
  }
}

/** Process ids are reused, so the process must also have been started with the server's port. */
export function isAlive({ pid, port }: Server): boolean {
  if (process.platform !== 'win32') return commandOf(pid).includes(`start-dev --port ${port} `);
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Whether the server was started in another folder, from which its record was copied to this one. */
export function isForeign(server: Server, folder: string): boolean {
  const database = server.folder ? undefined : /--db-filename (.*) --log-level /s.exec(commandOf(server.pid))?.[1];
  const own = database ? inodeOf(dirname(database)) : server.folder;
  return own !== undefined && own !== inodeOf(folder);
}
