import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, posix } from 'node:path';
import { UsageError } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import { readTextFile } from '../../engine/encoding';
import { mappingOf, parseMapping } from '../dbt/yaml';
import type { RawMapping } from '../graph/config';

/** Packages that only define macros change nothing until one is called, so a project can do without them. */
const MACRO_PACKAGE = /\b(dbt.utils|spark.utils|codegen|audit.helper|dbt.expectations|dbt.date)(\.git)?$/;

export function readText(path: string): string {
  const size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  if (size > LIMITS.yamlBytes) throw new UsageError(`${path} is over the limit of ${LIMITS.yamlBytes} bytes.`);
  return size === 0 ? '' : readTextFile(path).replaceAll('\r\n', '\n');
}

export const readMapping = (dir: string, name: string): RawMapping => parseMapping(readText(join(dir, name)), name);

export const listedPackages = (dir: string, files = ['packages.yml', 'dependencies.yml']): RawMapping[] =>
  files.flatMap((file) => [readMapping(dir, file).packages ?? []].flat().map((entry) => mappingOf(entry, file)));

/** An address may hold a token before its host. */
export const packageTitle = (entry: RawMapping): string =>
  String(entry.package ?? entry.git ?? entry.local ?? entry.tarball ?? entry.private).replace(/^.*@/, '');

export const packagesFolder = (project: RawMapping): string =>
  String(project['packages-install-path'] ?? 'dbt_packages');

/** The installed packages, each with its folder and its `dbt_project.yml`. */
export function readPackages(dir: string, project: RawMapping) {
  const listed = listedPackages(dir);
  const root = packagesFolder(project);
  const folders = listed.length > 0 ? foldersIn(join(dir, root)) : [];
  const installed = folders
    .map((name) => posix.join(root, name))
    .map((folder) => ({ folder, project: readMapping(dir, `${folder}/dbt_project.yml`) }))
    .filter((it) => it.project.name);
  // An entry does not say what its package calls itself, so a missing one shows only in their number.
  if (installed.length >= listed.length) return { installed, warnings: [] };
  const titles = listed.map(packageTitle);
  const message = `packages.yml: not every package is installed (${titles.join(', ')}). Run "daybook models deps".`;
  if (titles.every((title) => MACRO_PACKAGE.test(title))) return { installed, warnings: [message] };
  throw new UsageError(message);
}

const foldersIn = (path: string): string[] =>
  (existsSync(path) ? readdirSync(path).sort() : []).filter((name) => existsSync(join(path, name, 'dbt_project.yml')));
