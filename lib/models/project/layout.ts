import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, extname, join, posix } from 'node:path';
import { globSync } from 'tinyglobby';
import type { Project } from '../../project/project';
import { profileSetting, type Variables } from '../dbt/context';
import { mappingOf } from '../dbt/yaml';
import type { RawMapping } from '../graph/config';
import type { DbtLayout, LayoutFile } from '../graph/layout';
import { readMapping, readPackages, readText } from './packages';
import { snapshotsIn } from './snapshots';

function findFiles(dir: string, roots: string[], pattern: string): LayoutFile[] {
  const files = new Map<string, LayoutFile>();
  for (const root of roots) {
    for (const found of globSync(`**/*.${pattern}`, { cwd: join(dir, root), caseSensitiveMatch: false }).sort()) {
      const path = posix.join(root, found);
      const { size, mtimeMs } = statSync(join(dir, path));
      const text = pattern === 'csv' ? `${size} ${mtimeMs}` : readText(join(dir, path));
      // A blank file is a placeholder, which dbt skips too.
      if (text.trim() === '') continue;
      files.set(path, { path, folders: found.split('/').slice(0, -1), name: basename(found, extname(found)), text });
    }
  }
  return [...files.values()];
}

/** The profile's target. The folders are searched for `profiles.yml` in dbt's order. */
function readTarget(dir: string, project: RawMapping, variables: Variables): DbtLayout['target'] {
  const folders = [variables.DBT_PROFILES_DIR ?? [], dir, join(homedir(), '.dbt')].flat();
  for (const folder of project.profile ? folders : [dir]) {
    const { config: _, ...profiles } = readMapping(folder, 'profiles.yml');
    const profile = project.profile ? profiles[String(project.profile)] : Object.values(profiles)[0];
    if (!profile) continue;
    const { target, outputs } = mappingOf(profile, 'profiles.yml');
    const targets = mappingOf(outputs, 'profiles.yml');
    const name = profileSetting(String(target ?? Object.keys(targets)[0]), variables);
    const { type, schema, dataset, database, project: cloudProject, path } = mappingOf(targets[name], 'profiles.yml');
    // DuckDB names a database after its file. An address such as `md:shop?token=…` is left behind.
    const file = /(\w+)\.(?:duck)?db$/.exec(String(path))?.[1];
    const names = { schema: String(schema ?? dataset ?? ''), database: String(database ?? cloudProject ?? file ?? '') };
    const isFile = type === 'duckdb' && /^(?!\w\w+:)[^?]*(\.(duck)?db\b|env_var)[^?]*$/.test(String(path));
    return { name, type: String(type), ...names, ...(isFile && { file: String(path) }) };
  }
  return {};
}

/** The files of the project, or of the package in `folder`. */
function readFiles(dir: string, folder: string, project: RawMapping) {
  const roots = (key: string, fallback: string, formerKey = key) =>
    [project[key] ?? project[formerKey] ?? fallback].flat().map((root) => posix.join(folder, String(root)));
  const models = roots('model-paths', 'models', 'source-paths');
  const seeds = roots('seed-paths', 'seeds', 'data-paths');
  const macros = roots('macro-paths', 'macros');
  const tests = roots('test-paths', 'tests');

  const snapshots = roots('snapshot-paths', 'snapshots');
  const properties = findFiles(dir, [...models, ...seeds, ...tests, ...snapshots], '{yml,yaml}');
  const docs = findFiles(
    dir,
    [...models, ...seeds, ...macros, ...tests, ...snapshots, ...roots('docs-paths', 'models')],
    'md',
  );
  return {
    models: [...findFiles(dir, models, '{sql,py}'), ...snapshotsIn(findFiles(dir, snapshots, 'sql'), properties)],
    seeds: findFiles(dir, seeds, 'csv'),
    macros: findFiles(dir, macros, 'sql'),
    tests: findFiles(dir, tests, 'sql'),
    fixtures: findFiles(
      dir,
      tests.map((root) => `${root}/fixtures`),
      '{csv,sql}',
    ),
    properties,
    docs: docs.filter(({ text }) => text.includes('enddocs')),
  };
}

export function readLayout({ dir, environment }: Project): DbtLayout {
  const project = readMapping(dir, 'dbt_project.yml');
  const files = readFiles(dir, '', project);
  const { installed, warnings } = readPackages(dir, project);
  for (const { folder, project } of installed) {
    for (const [kind, found] of Object.entries(readFiles(dir, folder, project))) {
      files[kind as keyof typeof files].push(...found.map((file) => ({ ...file, package: String(project.name) })));
    }
  }
  const packages = Object.fromEntries(installed.map(({ project }) => [String(project.name), project]));
  return { project, target: readTarget(dir, project, environment.values), packages, ...files, warnings };
}

export const hasModels = ({ models, seeds, properties }: DbtLayout): boolean =>
  [...models, ...seeds, ...properties].length > 0;
