import { UsageError } from '../../../core/errors';
import { flag } from '../../../core/schema/values';
import {
  checkSettings,
  type ModelConfig,
  mergeSettings,
  modelConfig,
  NOT_APPLIED,
  type RawMapping,
} from '../../graph/config';
import type { LayoutFile } from '../../graph/layout';
import { isPython, type ModelNode, type Relation, sourceId } from '../../graph/nodes';
import { splitSnapshot } from '../../graph/snapshots';
import { mappingOf } from '../yaml';
import { parseModelHooks, withoutHooks } from './hooks';
import {
  overridingSettings,
  type ParseContext,
  projectSettings,
  renderUnasked,
  SubjectRecorder,
} from './parse-context';
import { describe, placeOf, renderSettings } from './properties';

export const isEnabled = (settings: RawMapping): boolean => flag.safeParse(settings.enabled).data !== false;

/** As dbt names them, unless the project has its own `generate_schema_name` or `generate_alias_name`. */
function relationOf(
  { templates, jinja: own }: ParseContext,
  file: LayoutFile,
  kind: string,
  config: ModelConfig,
): Relation {
  const jinja = file.package ? templates.jinja() : own;
  const node = {
    name: file.name,
    resource_type: kind,
    package_name: file.package ?? templates.projectName,
    unique_id: `${kind}.${file.package ?? templates.projectName}.${file.name}`,
    path: [...file.folders, file.path.split('/').at(-1)].join('/'),
    original_file_path: file.path,
    tags: config.tags,
    config,
    fqn: [file.package ?? templates.projectName, ...file.folders, file.name],
  };
  function generated(macro: string, custom: string | undefined): string | undefined {
    if (!templates.hasMacro(macro)) return undefined;
    return String(jinja.value(`{{ ${macro}(custom, node) }}`, file.path, { custom: custom ?? null, node })).trim();
  }
  return {
    schema:
      generated('generate_schema_name', config.schema) || [templates.schema, config.schema ?? []].flat().join('_'),
    identifier: generated('generate_alias_name', config.alias) || (config.alias ?? file.name),
  };
}

/** Renders a model to learn its settings and what it reads, in both branches of `is_incremental()`. */
function discover({ templates }: ParseContext, file: LayoutFile, settings: RawMapping): SubjectRecorder {
  const recorder = new SubjectRecorder(file.name, settings, file);
  try {
    const template = templates.parse(file);
    const render = () => renderUnasked((lookups) => templates.jinja(recorder, lookups).render(template));
    render();
    recorder.isIncremental = /^incremental$/i.test(String(settings.materialized));
    if (recorder.isIncremental) render();
  } catch (error) {
    if (isEnabled(settings)) throw error;
  }
  return recorder;
}

const PYTHON_READ = /\bdbt\.(ref|source)\(\s*(?:["']([^"']+)["']\s*,\s*)?["']([^"']+)["']/g;

/** A Python model is never built, but has its place in the graph so that a selection can leave it out. */
function parsePython(context: ParseContext, file: LayoutFile, settings: RawMapping): ModelNode | undefined {
  const { name, path, folders, text } = file;
  if (!isEnabled(settings) || /\benabled\s*=\s*False\b/.test(text)) return undefined;
  const { tags, schema, alias } = settings;
  const config = checkSettings(modelConfig, { tags, schema, alias, materialized: 'table' }, path);
  const reads = [...text.replace(/^\s*#.*/gm, '').matchAll(PYTHON_READ)].map(([, call, first = '', last = '']) =>
    call === 'source' ? sourceId(first, last) : last,
  );
  context.warnings.push(`${path}: Python models are not supported, so this one cannot be built.`);
  return {
    ...{ kind: 'model', id: name, name, file: path, folders, package: file.package, tags: config.tags },
    ...{ config, settings, reads: [...new Set(reads)], hooks: { pre: [], post: [] }, description: '', columns: [] },
    relation: relationOf(context, file, 'model', config),
  };
}

/** dbt draws its graph with `execute` false, so it misses a `ref` that stands under `{% if execute %}`. */
function warnOfHiddenReads({ templates, warnings }: ParseContext, file: LayoutFile, found: SubjectRecorder): void {
  if (!/\bexecute\b/.test(file.text)) return;
  const asInDbt = new SubjectRecorder(file.name, { ...found.settings }, file);
  asInDbt.isIncremental = found.isIncremental;
  try {
    templates.jinja(asInDbt).render(templates.parse(file));
  } catch {
    warnings.push(`${file.path}: dbt would not parse this, since it fails when "execute" is false.`);
    return;
  }
  for (const id of [...found.reads].filter((id) => !asInDbt.reads.has(id))) {
    warnings.push(`${file.path}: dbt would miss that this reads ${id}, since "execute" is false when it parses.`);
  }
}

function checkCombination(config: ModelConfig, place: string): void {
  const { materialized, incremental_strategy, partition_by, file_format } = config;
  if (materialized === 'view' || materialized === 'ephemeral') return;
  const transform = Array.isArray(partition_by) && partition_by.find((partition) => partition.includes('('));
  if (transform && file_format !== 'iceberg') {
    throw new UsageError(`${place}: the partition "${transform}" needs file_format='iceberg'.`);
  }
  if (incremental_strategy === 'append') config.unique_key = [];
  config.unique_key = config.unique_key.flatMap((key) => key.split(',')).map((key) => key.trim());
}

/** Undefined when it is disabled. */
export function parseModel(context: ParseContext, file: LayoutFile, kind: ModelNode['kind']): ModelNode | undefined {
  const { name, path, folders } = file;
  const [entry, again] = context.properties.models.filter(({ raw }) => raw.name === name);
  if (entry && again) {
    throw new UsageError(`${placeOf(again)} is already described in ${entry.file.path}. Keep one of the two.`);
  }
  const section = file.isSnapshot ? 'snapshots' : `${kind}s`;
  const layers = projectSettings(context, section, file, [name]);
  const overrides = overridingSettings(context, section, file, [name]);
  if (entry) layers.push(renderSettings(context.jinja, mappingOf(entry.raw.config, placeOf(entry)), placeOf(entry)));

  if (isPython({ file: path })) return parsePython(context, file, mergeSettings([...layers, ...overrides]));
  const recorder = kind === 'model' ? discover(context, file, mergeSettings([...layers, ...overrides])) : undefined;
  const settings = mergeSettings([
    ...layers,
    ...(recorder?.configured ?? []),
    ...overrides,
    recorder ? {} : { materialized: 'table' },
  ]);
  if (!isEnabled(settings)) return undefined;
  if (recorder) warnOfHiddenReads(context, file, recorder);
  if (settings.incremental_strategy === 'default') delete settings.incremental_strategy;
  // A model may be rendered several times, and then repeats its calls of `config`.
  const calls = new Map(recorder?.configured.map((call) => [JSON.stringify(call), call]));
  const { hooks, reads } = parseModelHooks(context, file, [...layers, ...calls.values(), ...overrides], settings);
  const { snapshot, model = withoutHooks(settings) } = file.isSnapshot
    ? splitSnapshot(withoutHooks(settings), path)
    : {};
  if (snapshot && context.templates.dialect === 'bigquery')
    throw new UsageError(`${path}: snapshots are not supported in BigQuery.`);
  const config = checkSettings(modelConfig, model, path, context.warnings);
  const relation = relationOf(context, file, snapshot ? 'snapshot' : kind, config);
  context.warnings.push(...NOT_APPLIED.filter((key) => settings[key]).map((key) => `"${key}" has no effect.`));
  checkCombination(config, path);
  return {
    kind,
    id: name,
    name,
    file: path,
    folders,
    package: file.package,
    tags: config.tags,
    config,
    settings,
    reads: [...new Set([...(recorder?.reads ?? []), ...reads])],
    hooks,
    snapshot,
    relation: { ...relation, schema: snapshot?.target_schema ?? relation.schema },
    ...describe(context, entry),
  };
}
