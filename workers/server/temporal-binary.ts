import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { accessSync, constants, statSync } from 'node:fs';
import { chmod, mkdir, mkdtemp, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { messageOf, UsageError } from '../../lib/core/errors';

const VERSION = '1.7.0';
const RELEASES = 'https://github.com/temporalio/cli/releases/download';
const SUFFIX = process.platform === 'win32' ? '.exe' : '';

type Env = NodeJS.ProcessEnv;

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function onPath(program: string, env: Env): string | undefined {
  const folders = (env.PATH ?? '').split(delimiter);
  return folders.map((folder) => resolve(folder, program + SUFFIX)).find(isProgram);
}

async function installWithMicromamba(micromamba: string, folder: string, env: Env): Promise<string> {
  const prefix = join(folder, 'env');
  const packages = ['--override-channels', '-c', 'conda-forge', `temporalio-cli=${VERSION}`];
  const args = ['create', '--yes', '--quiet', '--prefix', prefix, ...packages];
  await promisify(execFile)(micromamba, args, { env });
  return join(prefix, 'bin', `temporal${SUFFIX}`);
}

async function get(url: string): Promise<Response> {
  const response = await fetch(url).catch((error) =>
    Promise.reject(new Error(`${url}: ${messageOf(error.cause ?? error)}`)),
  );
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  return response;
}

export function archiveName(): string {
  const system = process.platform === 'win32' ? 'windows' : process.platform;
  return `temporal_cli_${VERSION}_${system}_${process.arch === 'x64' ? 'amd64' : process.arch}.tar.gz`;
}

async function download(folder: string, env: Env): Promise<string> {
  const release = `${env.DAYBOOK_TEMPORAL_RELEASES ?? RELEASES}/v${VERSION}`;
  const name = archiveName();
  const checksums = await (await get(`${release}/checksums.txt`)).text();
  const lines = checksums.split('\n').map((line) => line.trim().split(/\s+/));
  const expected = lines.find(([, file]) => file === name)?.[0];
  if (!expected) throw new Error(`the release has no ${name}`);

  const file = join(folder, name);
  await writeFile(file, (await get(`${release}/${name}`)).body as AsyncIterable<Uint8Array>);
  const hash = createHash('sha256').update(await readFile(file));
  if (hash.digest('hex') !== expected) throw new Error(`${name} does not match its published checksum`);
  await (await import('tar')).extract({ file, cwd: folder }, [`temporal${SUFFIX}`]);
  return join(folder, `temporal${SUFFIX}`);
}

/** Installs beside the cache and then renames, so that two first commands cannot spoil each other's copy. */
async function install(cached: string, env: Env, tell: (message: string) => void): Promise<void> {
  await mkdir(dirname(cached), { recursive: true });
  const folder = await mkdtemp(`${cached}-`);
  const micromamba = onPath('micromamba', env);
  const ways = [() => download(folder, env)];
  if (micromamba) ways.unshift(() => installWithMicromamba(micromamba, folder, env));
  const problems = [];
  tell(`Installing Temporal ${VERSION}, once, in ${dirname(cached)}`);
  try {
    for (const way of ways) {
      try {
        const program = await way();
        await chmod(program, 0o755);
        return await rename(program, cached);
      } catch (error) {
        problems.push(messageOf(error).trim());
      }
    }
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
  throw new UsageError(
    `Temporal could not be installed: ${problems.join('; ')}. Put the "temporal" CLI on PATH, name it in DAYBOOK_TEMPORAL_BIN, or set temporal.address.`,
  );
}

/** The `temporal` program: from DAYBOOK_TEMPORAL_BIN, PATH, the user's cache, micromamba, then the official download. */
export async function temporalBinary(env: Env, tell: (message: string) => void): Promise<string> {
  const named = env.DAYBOOK_TEMPORAL_BIN;
  if (named && !isProgram(named))
    throw new UsageError(`DAYBOOK_TEMPORAL_BIN names ${named}, which is not a program. Correct or unset it.`);
  const found = named ? resolve(named) : onPath('temporal', env);
  if (found) return found;
  const cache = env.XDG_CACHE_HOME || join(homedir(), '.cache');
  const cached = join(cache, 'daybook', `temporal-${VERSION}`, `temporal${SUFFIX}`);
  if (!isProgram(cached)) await install(cached, env, tell);
  return cached;
}
