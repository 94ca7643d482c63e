import { sameName } from '../../core/columns';
import type { ProjectContext } from '../../project/context';
import type { Manifest } from '../dbt/parse/manifest';
import type { CatalogEntry, ModelCatalog } from '../graph/catalog';
import { materializationOf, type Node, type TestNode, titleOf } from '../graph/nodes';
import type { PublishedModel } from '../graph/results';

function entryOf(
  manifest: Manifest,
  node: Exclude<Node, TestNode>,
  tests: TestNode[],
  published?: PublishedModel,
): CatalogEntry {
  const { id, kind, file, description, tags } = node;
  const own = tests.filter(({ generic, reads }) => (generic ? generic.on === id : reads.includes(id)));
  const built = published?.columns ?? [];
  const onlyDescribed = node.columns.filter(({ name }) => !built.some((column) => sameName(column.name, name)));
  const isOn = ({ generic }: TestNode, column: string) => sameName(generic?.column ?? '', column);
  const columns = [...built, ...onlyDescribed.map(({ name }) => ({ name, type: null }))].map(({ name, type }) => ({
    name,
    type,
    description: node.columns.find((column) => sameName(column.name, name))?.description ?? '',
    tests: own.filter((test) => isOn(test, name)).map(({ generic }) => generic?.test ?? ''),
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
    tests: own.filter((test) => !columns.some(({ name }) => isOn(test, name))).map(({ name }) => name),
    sql: manifest.layout.models.find(({ path }) => path === file)?.text ?? null,
  };
}

/** The selected models, with the sources that they read, for the docs page. */
export async function catalogOf(
  { ledger }: ProjectContext,
  manifest: Manifest,
  selected: Node[],
): Promise<ModelCatalog> {
  const { graph, templates } = manifest;
  const published = await ledger.documents.list('model');
  const tests = graph.nodes.filter((node) => node.kind === 'test');
  const read = new Set(selected.flatMap(({ reads }) => reads));
  const shown = graph.nodes
    .filter((node) => node.kind !== 'test')
    .filter((node) => (node.kind === 'source' ? read.has(node.id) : selected.includes(node)));
  const ids = new Set(shown.map(({ id }) => id));
  return {
    project: templates.projectName,
    overview: templates.docs.get('__overview__') ?? '',
    entries: shown.map((node) => entryOf(manifest, node, tests, published.get(node.id))),
    edges: shown.flatMap(({ id, reads }) => reads.filter((from) => ids.has(from)).map((from) => ({ from, to: id }))),
  };
}
