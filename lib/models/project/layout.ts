import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, extname, join, posix } from 'node:path';
import { globSync } from 'tinyglobby';
import { UsageError } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import { readTextFile } from '../../engine/encoding';
import type { Project } from '../../project/project';
import { profileSetting, type Variables } from '../dbt/context';
import { mappingOf, parseMapping } from '../dbt/yaml';
import type { RawMapping } from '../graph/config';
import type { DbtLayout, LayoutFile } from '../graph/layout';

/** Packages that only define macros change nothing until one is called, and that call is refused. */
const MACRO_PACKAGE = /\b(dbt.utils|spark.utils|codegen|audit.helper|dbt.expectations|dbt.date)(\.git)?$/;

function readText(path: string): string {
  const size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  if (size > LIMITS.yamlBytes) throw new UsageError(`${path} is over the limit of ${LIMITS.yamlBytes} bytes.`);
  return size === 0 ? '' : readTextFile(path).replaceAll('\r\n', '\n');
}

const readMapping = (dir: string, name: string): RawMapping => parseMapping(readText(join(dir, name)), name);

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
    const { type, schema, dataset } = mappingOf(targets[name], 'profiles.yml');
    return { name, type: String(type), schema: String(schema ?? dataset ?? '') };
  }
  return {};
}

function packageWarnings(dir: string): string[] {
  const warnings: string[] = [];
  for (const file of ['packages.yml', 'dependencies.yml']) {
    for (const entry of [readMapping(dir, file).packages ?? []].flat()) {
      const { package: name, git, local } = mappingOf(entry, file);
      // An address may hold a token before its host.
      const title = String(name ?? git ?? local).replace(/^.*@/, '');
      if (!MACRO_PACKAGE.test(title))
        throw new UsageError(`${file}: packages are not supported, and it lists ${title}.`);
      warnings.push(`${file}: packages are not supported, so the macros and tests of ${title} cannot be used.`);
    }
  }
  return warnings;
}

export function readLayout({ dir, environment }: Project): DbtLayout {
  const project = readMapping(dir, 'dbt_project.yml');
  const roots = (key: string, fallback: string, formerKey = key) =>
    [project[key] ?? project[formerKey] ?? fallback].flat().map(String);
  const models = roots('model-paths', 'models', 'source-paths');
  const seeds = roots('seed-paths', 'seeds', 'data-paths');
  const macros = roots('macro-paths', 'macros');
  const tests = roots('test-paths', 'tests');

  const [snapshot] = findFiles(dir, roots('snapshot-paths', 'snapshots'), '{sql,yml,yaml}');
  if (snapshot) throw new UsageError(`${snapshot.path}: snapshots are not supported.`);
  const [python] = findFiles(dir, models, 'py');
  if (python) throw new UsageError(`${python.path}: Python models are not supported.`);
  const docs = findFiles(dir, [...models, ...seeds, ...macros, ...tests, ...roots('docs-paths', 'models')], 'md');
  return {
    project,
    target: readTarget(dir, project, environment.values),
    models: findFiles(dir, models, 'sql'),
    seeds: findFiles(dir, seeds, 'csv'),
    macros: findFiles(dir, macros, 'sql'),
    tests: findFiles(dir, tests, 'sql'),
    properties: findFiles(dir, [...models, ...seeds, ...tests], '{yml,yaml}'),
    docs: docs.filter(({ text }) => text.includes('enddocs')),
    warnings: packageWarnings(dir),
  };
}

export const hasModels = ({ models, seeds, properties }: DbtLayout): boolean =>
  [...models, ...seeds, ...properties].length > 0;
