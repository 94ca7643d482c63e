import { UsageError } from '../../../core/errors';
import { suggest } from '../../../core/words';
import { Graph } from '../../graph/graph';
import type { DbtLayout, LayoutFile } from '../../graph/layout';
import { isPublished, type ModelNode, type Node, type TestNode, titleOf } from '../../graph/nodes';
import type { RunHooks } from '../../graph/steps';
import { isDict } from '../../jinja/values';
import { isGenericTest } from '../macros';
import { NO_ANSWERS } from '../queries';
import { type Invocation, Templates } from '../templates';
import { parseRunHooks } from './hooks';
import { parseModel } from './models';
import { contextFor, type ParseContext } from './parse-context';
import { placeOf, readProperties } from './properties';
import { type JobOutputs, parseSources } from './sources';
import { parseGenericTests, parseSingularTest, withFailuresTable } from './tests';
import { parseUnitTest } from './unit-tests';

/** A parsed project: every template has been rendered once, and every name is known. */
export interface Manifest {
  layout: DbtLayout;
  templates: Templates;
  graph: Graph;
  hooks: RunHooks;
  warnings: string[];
}

/** Names are compared without case, as SQL and some file systems compare them. */
function refuseDuplicates(nodes: Node[], nameOf: (node: Node) => string | false): void {
  const seen = new Map<string, Node>();
  for (const node of nodes) {
    const name = nameOf(node);
    if (!name) continue;
    const duplicate = seen.get(name.toLowerCase());
    if (duplicate) throw new UsageError(`${node.file}: "${name}" is also the name of ${duplicate.file}. Rename one.`);
    seen.set(name.toLowerCase(), node);
  }
}

/** The message for the first `ref` or `source` of a node that names nothing known, if there is one. */
function unknownRead({ layout }: ParseContext, node: Node, known: Node[]): string | undefined {
  const id = node.reads.find((read) => !known.some((other) => other.id === read));
  if (id === undefined) return undefined;
  const name = id.replace(/^source:/, '');
  const isSource = name !== id;
  if ([...layout.models, ...layout.seeds].some((file) => file.name === id)) return `the model "${id}" is disabled.`;
  const names = known.filter(({ kind }) => (kind === 'source') === isSource).map(titleOf);
  return `unknown ${isSource ? 'source' : 'model'} "${name}". ${suggest(name, names)}`;
}

function parseTests(context: ParseContext, models: ModelNode[], sources: ReturnType<typeof parseSources>): TestNode[] {
  const { layout, properties, warnings } = context;
  const onModels = properties.models.flatMap((entry) => {
    const model = models.find(({ name }) => name === entry.raw.name);
    const exists = [...layout.models, ...layout.seeds].some(({ name }) => name === entry.raw.name);
    if (!exists) warnings.push(`${placeOf(entry)} is no model or seed, so its tests do not run.`);
    return model ? parseGenericTests(contextFor(context, entry.file), model, entry) : [];
  });
  const fixtures = properties.unitTests.flatMap(({ raw }) => [raw.given, raw.expect].flat());
  const isFixture = ({ folders, name }: LayoutFile) =>
    folders[0] === 'fixtures' && fixtures.some((it) => isDict(it) && it.fixture === name);
  const tests = [
    ...properties.unitTests.flatMap((entry) => parseUnitTest(contextFor(context, entry.file), entry)),
    ...layout.tests
      .filter((file) => !isGenericTest(file) && !isFixture(file))
      .flatMap((file) => parseSingularTest(contextFor(context, file), file)),
    ...onModels,
    ...sources.flatMap(({ node, entry }) =>
      entry ? parseGenericTests(contextFor(context, entry.file), node, entry) : [],
    ),
  ];
  const uses = new Map<string, number>();
  return tests.map((test) => {
    const use = (uses.get(test.name) ?? 0) + 1;
    uses.set(test.name, use);
    return use === 1 ? test : { ...test, id: `${test.id}-${use}`, name: `${test.name}-${use}` };
  });
}

/** SQL that was written for another engine may well run in DuckDB, and give other rows. */
function dialectWarnings({ project, target }: DbtLayout, { dialect }: Invocation): string[] {
  if (dialect || /^(duckdb|spark|databricks)$/.test(target.type ?? '') || !(target.type || project.profile)) return [];
  const found = target.type ? `the target is of type ${target.type}` : `there is no profile "${project.profile}"`;
  return [
    `profiles.yml: ${found}, so the models run as DuckDB SQL. To confirm that, or for Spark, set models.dialect in daybook.yaml.`,
  ];
}

export function parseManifest(layout: DbtLayout, invocation: Invocation, outputs: JobOutputs): Manifest {
  const warnings = [...layout.warnings, ...dialectWarnings(layout, invocation)];
  const templates = new Templates(layout, invocation);
  const properties = readProperties(layout.properties, warnings);
  const context: ParseContext = {
    layout,
    templates,
    jinja: templates.jinja(undefined, NO_ANSWERS),
    properties,
    warnings,
  };

  const seeds = layout.seeds.flatMap((file) => parseModel(contextFor(context, file), file, 'seed') ?? []);
  const models = [
    ...seeds,
    ...layout.models.flatMap((file) => parseModel(contextFor(context, file), file, 'model') ?? []),
  ];
  const sources = parseSources(context, outputs, seeds);
  const tables = [...sources.map(({ node }) => node), ...models];
  refuseDuplicates(tables, ({ id }) => id);
  refuseDuplicates(tables, (node) => isPublished(node) && `${node.relation.schema}.${node.relation.identifier}`);
  for (const model of models) {
    const problem = unknownRead(context, model, tables);
    if (problem) throw new UsageError(`${model.file}: ${problem}`);
  }

  const taken = new Set(models.map(({ name }) => name.toLowerCase()));
  const tests = parseTests(context, models, sources)
    .filter((test) => {
      const problem = unknownRead(context, test, tables);
      if (problem) warnings.push(`${test.file}: the test ${test.name} does not run: ${problem}`);
      return !problem;
    })
    .map((test) => withFailuresTable(context, test, taken));
  const [graph, hooks] = [new Graph([...tables, ...tests]), parseRunHooks(context)];
  return { layout, templates, graph, hooks, warnings: [...new Set([...warnings, ...templates.warnings])] };
}
