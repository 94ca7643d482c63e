import { execFile } from 'node:child_process';
import { mkdir, mkdtemp, rename, rm, symlink, writeFile } from 'node:fs/promises';
import { join, relative, resolve } from 'node:path';
import { promisify } from 'node:util';
import { extract } from 'tar';
import { JobError, messageOf, UsageError } from '../../core/errors';
import { profileSetting, type Variables } from '../dbt/context';
import type { RawMapping } from '../graph/config';
import { listedPackages, packagesFolder, packageTitle, readMapping } from './packages';
import { newestAllowed } from './versions';

export interface InstalledPackage {
  name: string;
  /** A hub version, a git commit, or a local path. */
  version: string;
}

interface Fetched {
  folder: string;
  version: string;
}

async function download(url: string): Promise<Response> {
  const response = await fetch(url, { signal: AbortSignal.timeout(120_000) });
  if (!response.ok) throw new Error(`${new URL(url).host} answered ${response.status}`);
  return response;
}

async function fromHub(hub: string, name: string, wanted: unknown, locked: unknown, folder: string): Promise<Fetched> {
  const listing = await download(`${hub.replace(/\/$/, '')}/api/v1/${name}.json`);
  const { versions } = (await listing.json()) as { versions: Record<string, { downloads: { tarball: string } }> };
  const version = newestAllowed(locked ? [String(locked)] : Object.keys(versions), wanted);
  if (!version && locked) throw new Error(`package-lock.yml has ${locked}, and ${wanted} is asked for. Delete it`);
  const url = versions[version ?? '']?.downloads.tarball;
  if (!version || !url) throw new Error(`the hub has no version ${locked ?? wanted}`);
  await writeFile(`${folder}.tgz`, Buffer.from(await (await download(url)).arrayBuffer()));
  await extract({ file: `${folder}.tgz`, cwd: folder, strip: 1 });
  return { folder, version };
}

async function fromGit(url: string, revision: string, subdirectory: string, folder: string): Promise<Fetched> {
  const git = (...args: string[]) => promisify(execFile)('git', args, { cwd: folder });
  if (revision.startsWith('-')) throw new Error(`"${revision}" is no revision`);
  await git('clone', '--quiet', '--', url, '.');
  await git('checkout', '--quiet', revision, '--');
  const { stdout } = await git('rev-parse', 'HEAD');
  await rm(join(folder, '.git'), { recursive: true });
  return { folder: join(folder, insideRepository(subdirectory)), version: stdout.trim() };
}

function insideRepository(path: string): string {
  if (path.split(/[\\/]/).includes('..')) throw new Error(`the subdirectory "${path}" is outside the repository`);
  return path;
}

/** Fetches every listed package and those that they list. Nothing installed is replaced until all have arrived. */
export async function installPackages(dir: string, variables: Variables): Promise<InstalledPackage[]> {
  const target = resolve(dir, packagesFolder(readMapping(dir, 'dbt_project.yml')));
  const locks = listedPackages(dir, ['package-lock.yml']);
  const setting = (value: unknown) => profileSetting(String(value), variables);
  await mkdir(target, { recursive: true });
  const staging = await mkdtemp(join(target, '.fetching-'));

  async function fetchPackage(entry: RawMapping, from: string): Promise<Fetched> {
    if (entry.local) return { folder: resolve(from, setting(entry.local)), version: String(entry.local) };
    const lock = locks.find((it) => ['package', 'git', 'subdirectory'].every((key) => it[key] === entry[key]));
    const folder = await mkdtemp(join(staging, 'package-'));
    const hub = variables.DBT_PACKAGE_HUB_URL ?? 'https://hub.getdbt.com';
    if (entry.package) return fromHub(hub, String(entry.package), entry.version, lock?.version, folder);
    if (!entry.git) throw new Error('only "package", "git" and "local" entries are supported');
    const revision = setting(lock?.revision ?? entry.revision ?? 'HEAD');
    return fromGit(setting(entry.git), revision, String(entry.subdirectory ?? ''), folder);
  }

  try {
    const fetched = new Map<string, Fetched & { entry: RawMapping }>();
    const queue = listedPackages(dir).map((entry) => ({ entry, from: dir }));
    for (const { entry, from } of queue) {
      const title = packageTitle(entry);
      const held = entry.package && [...fetched.values()].find((it) => it.entry.package === entry.package);
      if (held && newestAllowed([(held as Fetched).version], entry.version)) continue;
      if (held)
        throw new UsageError(`${title} is also needed at ${entry.version}. Pin such a version in packages.yml.`);
      const found = await fetchPackage(entry, from).catch((error) => {
        throw new JobError(`${title} could not be installed: ${messageOf(error).replace(/\/\/[^/\s]*@/g, '//')}.`);
      });
      const name = String(readMapping(found.folder, 'dbt_project.yml').name ?? '');
      if (!/^\w+$/.test(name)) throw new UsageError(`${title} is no package: it needs a dbt_project.yml with a name.`);
      if (fetched.has(name)) continue;
      fetched.set(name, { ...found, entry });
      queue.push(...listedPackages(found.folder).map((entry) => ({ entry, from: found.folder })));
    }
    for (const [name, { folder, entry }] of fetched) {
      const place = join(target, name);
      if (folder === place) continue;
      await rm(place, { recursive: true, force: true });
      const isLinked = entry.local && !folder.startsWith(staging);
      await (isLinked ? symlink(relative(target, folder), place, 'junction') : rename(folder, place));
    }
    return [...fetched].map(([name, { version }]) => ({ name, version }));
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
}
