import { sameName } from '../../../core/columns';
import { checkSettings, mergeSettings, type RawMapping, sourceConfig } from '../../graph/config';
import { type ModelNode, type Relation, type SourceLocation, type SourceNode, sourceId } from '../../graph/nodes';
import { textOf } from '../../jinja/values';
import { entriesOf, mappingOf } from '../yaml';
import { isEnabled } from './models';
import { contextFor, overridingSettings, type ParseContext, projectSettings } from './parse-context';
import { describe, type PropertyEntry, placeOf, renderSettings } from './properties';

/** By job and output: its table, if the models run in BigQuery and the output goes there. */
export type JobOutputs = Record<string, Record<string, Relation | undefined>>;

export interface DeclaredSource {
  node: SourceNode;
  entry?: PropertyEntry;
}

type Names = Record<'source' | 'name' | 'schema' | 'identifier', string>;

function locationOf(
  names: Names,
  location: string | undefined,
  outputs: JobOutputs,
  seeds: ModelNode[],
): SourceLocation {
  const { source, name, schema, identifier } = names;
  if (location) {
    return { location: location.replace(/\{(name|schema|identifier)\}/g, (_, key: keyof Names) => names[key]) };
  }
  for (const job of [source, schema].filter((job) => Object.hasOwn(outputs, job))) {
    const output = [identifier, name].find((candidate) => Object.hasOwn(outputs[job] ?? {}, candidate));
    if (output) return { job, output };
  }
  const seed = seeds.find(({ relation }) => sameName(relation.identifier, identifier));
  return seed ? { model: seed.name } : { table: `${schema}.${identifier}` };
}

/** In DuckDB a source is a view, in a schema `source:NAME` so that it cannot collide with a model. */
function relationOf(
  { templates }: ParseContext,
  source: string,
  declared: Relation,
  table: Relation | undefined,
): Relation {
  if (templates.dialect === 'bigquery') return table ?? declared;
  return { schema: `source:${source}`, identifier: declared.identifier };
}

function parseTable(
  context: ParseContext,
  parent: PropertyEntry,
  entry: PropertyEntry,
  outputs: JobOutputs,
  seeds: ModelNode[],
) {
  const [source, name, place] = [parent.raw.name, entry.raw.name, placeOf(entry)];
  const layerOf = ({ config, meta, tags }: RawMapping): RawMapping => {
    const given = mappingOf(config, place);
    const { external_location } = { ...mappingOf(meta, place), ...mappingOf(given.meta, place) };
    const settings = { tags, ...(external_location ? { external_location } : {}), ...given };
    return renderSettings(context.jinja, settings, place);
  };
  const inProject = projectSettings(context, 'sources', entry.file, [source, name]);
  const overrides = overridingSettings(context, 'sources', entry.file, [source, name]);
  const settings = mergeSettings([...inProject, layerOf(parent.raw), layerOf(entry.raw), ...overrides]);
  if (!isEnabled(settings)) return [];
  const { tags, external_location } = checkSettings(sourceConfig, settings, place, context.warnings);

  const rendered = (text: unknown) => textOf(context.jinja.value(String(text), place));
  const declared = {
    database: rendered(parent.raw.database ?? '') || undefined,
    schema: rendered(parent.raw.schema ?? source),
    identifier: rendered(entry.raw.identifier ?? name),
  };
  const origin = locationOf({ source, name, ...declared }, external_location, outputs, seeds);
  const { databaseFile: path, database } = context.templates;
  if ('table' in origin && path && sameName(declared.database ?? database, database)) {
    origin.inFile = { path, schema: declared.schema, identifier: declared.identifier };
  }
  const table = 'job' in origin ? outputs[origin.job]?.[origin.output] : undefined;
  const relation = relationOf(context, source, declared, table);
  const node: SourceNode = {
    kind: 'source',
    id: sourceId(source, name),
    source,
    name,
    file: entry.file.path,
    folders: entry.file.folders,
    package: entry.file.package,
    tags,
    relation,
    origin,
    isInWarehouse: table !== undefined,
    reads: 'model' in origin ? [origin.model] : [],
    ...describe(context, entry),
  };
  return [{ node, entry }];
}

/** The declared sources, and then each job's outputs, which need no declaration. */
export function parseSources(context: ParseContext, outputs: JobOutputs, seeds: ModelNode[]): DeclaredSource[] {
  const declared = context.properties.sources.flatMap((parent) =>
    entriesOf(parent.raw.tables, `${placeOf(parent)}: tables`).flatMap((raw) =>
      parseTable(contextFor(context, parent.file), parent, { file: parent.file, raw }, outputs, seeds),
    ),
  );
  const implied = Object.entries(outputs).flatMap(([job, tables]) =>
    Object.keys(tables).map(
      (name): SourceNode => ({
        kind: 'source',
        id: sourceId(job, name),
        source: job,
        name,
        file: `jobs/${job}.yaml`,
        folders: [],
        tags: [],
        reads: [],
        description: '',
        columns: [],
        relation: relationOf(context, job, { schema: job, identifier: name }, tables[name]),
        origin: { job, output: name },
        isInWarehouse: tables[name] !== undefined,
      }),
    ),
  );
  const isDeclared = ({ id }: SourceNode) => declared.some(({ node }) => node.id === id);
  return [...declared, ...implied.filter((node) => !isDeclared(node)).map((node) => ({ node }))];
}
