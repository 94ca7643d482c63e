import { sameName } from '../../core/columns';
import type { ProjectContext } from '../../project/context';
import type { Manifest } from '../dbt/parse/manifest';
import type { CatalogEntry, CatalogTest, ModelCatalog } from '../graph/catalog';
import { materializationOf, type Node, type TestNode, titleOf } from '../graph/nodes';
import { type KnownColumns, sourceColumns } from './source-columns';

/** The `warn_if` and `error_if` of a test that sets neither. */
const ANY_ROW = '!=0';

function textOf(value: unknown): string {
  if (Array.isArray(value)) return value.map(textOf).join(', ');
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function testOf({ id, name, generic, config }: TestNode): CatalogTest {
  const { column_name: _, ...given } = generic?.arguments ?? {};
  const { severity, where, warn_if, error_if } = config;
  const own = Object.entries({ where, warn_if, error_if }).filter(([, value]) => value && value !== ANY_ROW);
  const settings: CatalogTest['settings'] = [...Object.entries(given), ...own].map(([key, it]) => [key, textOf(it)]);
  return { id, name: generic?.test ?? name, settings, onlyWarns: severity === 'warn' };
}

function entryOf(
  manifest: Manifest,
  node: Exclude<Node, TestNode>,
  tests: TestNode[],
  built: KnownColumns,
): CatalogEntry {
  const { id, kind, file, description, tags } = node;
  const own = tests.filter(({ generic, reads }) => (generic ? generic.on === id : reads.includes(id)));
  const onlyDescribed = node.columns.filter(({ name }) => !built.some((column) => sameName(column.name, name)));
  const isOn = ({ generic }: TestNode, column: string) => sameName(generic?.column ?? '', column);
  const columns = [...built, ...onlyDescribed.map(({ name }) => ({ name, type: null }))].map(({ name, type }) => ({
    name,
    type,
    description: node.columns.find((column) => sameName(column.name, name))?.description ?? '',
    tests: own.filter((test) => isOn(test, name)).map(testOf),
  }));
  return {
    id,
    name: titleOf(node),
    kind,
    materialized: materializationOf(node),
    file,
    description,
    tags,
    columns,
    tests: own.filter((test) => !columns.some(({ name }) => isOn(test, name))).map(testOf),
    sql: manifest.layout.models.find(({ path, name }) => path === file && name === node.name)?.text ?? null,
  };
}

/** The selected models, with the sources that they read, for the docs page. */
export async function catalogOf(context: ProjectContext, manifest: Manifest, selected: Node[]): Promise<ModelCatalog> {
  const { graph, templates } = manifest;
  const published = await context.ledger.documents.list('model');
  const tests = graph.nodes.filter((node) => node.kind === 'test');
  const read = new Set(selected.flatMap(({ reads }) => reads));
  const shown = graph.nodes
    .filter((node) => node.kind !== 'test')
    .filter((node) => (node.kind === 'source' ? read.has(node.id) : selected.includes(node)));
  const ids = new Set(shown.map(({ id }) => id));
  const entries = [];
  for (const node of shown) {
    const columns =
      node.kind === 'source' ? await sourceColumns(context, node.origin) : published.get(node.id)?.columns;
    entries.push(entryOf(manifest, node, tests, columns ?? []));
  }
  return {
    project: templates.projectName,
    overview: templates.docs.get('__overview__') ?? '',
    entries,
    edges: shown.flatMap(({ id, reads }) => reads.filter((from) => ids.has(from)).map((from) => ({ from, to: id }))),
  };
}
