import { existsSync, readlinkSync } from 'node:fs';
import { mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Workspace } from '../connectors/connector';
import { digest } from '../core/digest';
import { codeOf } from '../core/errors';
import { Session } from '../engine/session';
import type { Project } from './project';

const PREFIX = 'scratch-';
const PROCESS_IDS = '/proc/self/ns/pid';
/** A folder this old is removed even if its process seems alive: it may be another machine's, or its id reused. */
const ABANDONED_AFTER_MS = 7 * 24 * 60 * 60 * 1000;

/** Machines and containers may share a project folder, and a process id means something in only one of them. */
const machine = (): string => digest(`${hostname()} ${existsSync(PROCESS_IDS) ? readlinkSync(PROCESS_IDS) : ''}`, 8);

function hasEnded(pid: number): boolean {
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}

async function removeIfAbandoned(parent: string, name: string): Promise<void> {
  const [, madeOn, pid] = name.split('-');
  const folder = join(parent, name);
  const isOrphan = madeOn === machine() && hasEnded(Number(pid));
  if (isOrphan || Date.now() - (await stat(folder)).mtimeMs > ABANDONED_AFTER_MS) {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Makes a scratch folder, and first removes what it can of those that killed processes left. */
async function freshFolder(parent: string): Promise<string> {
  const others = (await readdir(parent)).filter((name) => name.startsWith(PREFIX));
  await Promise.allSettled(others.map((name) => removeIfAbandoned(parent, name)));
  return mkdtemp(join(parent, `${PREFIX}${machine()}-${process.pid}-`));
}

/** A workspace for a command that only reads. Inside the project, published files can be linked rather than copied. */
export async function inScratch<T>(
  project: Project,
  timezone: string,
  work: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  const folder = await freshFolder(join(project.root, '.daybook')).catch(() => mkdtemp(join(tmpdir(), 'daybook-')));
  try {
    return await Session.use({ timezone }, (session) => work({ session, folder }));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
