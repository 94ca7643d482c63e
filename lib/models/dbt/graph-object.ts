import { type ModelNode, type Node, type SourceNode, titleOf } from '../graph/nodes';
import type { Dict } from '../jinja/values';
import { getterOf, StrictObject } from './objects';
import type { Manifest } from './parse/manifest';

const uniqueId = ({ templates }: Manifest, node: Node): string =>
  `${node.kind}.${node.package ?? templates.projectName}.${titleOf(node)}`;

/** What `model` holds, and each entry of `graph`. */
export function nodeFields(manifest: Manifest, node: Node): Dict {
  const { templates, graph } = manifest;
  const owner = node.package ?? templates.projectName;
  const tableFields = ({ relation, description, columns }: ModelNode | SourceNode) => ({
    ...{ database: relation.database ?? templates.database, schema: relation.schema, description },
    ...{ alias: relation.identifier, identifier: relation.identifier },
    columns: Object.fromEntries(columns.map((column) => [column.name, column])),
  });
  return {
    ...{ name: node.name, resource_type: node.kind, package_name: owner, tags: node.tags },
    unique_id: uniqueId(manifest, node),
    fqn: [owner, ...node.folders, node.name],
    path: [...node.folders, node.file.split('/').at(-1)].join('/'),
    original_file_path: node.file,
    depends_on: { nodes: node.reads.map((id) => uniqueId(manifest, graph.node(id))) },
    ...(node.kind !== 'test' && tableFields(node)),
    ...(node.kind === 'source' ? { source_name: node.source } : { config: node.config }),
  };
}

export function graphObject(manifest: Manifest) {
  const entries = (nodes: Node[]) =>
    Object.fromEntries(
      nodes.map((node) => {
        const [id, fields] = [uniqueId(manifest, node), nodeFields(manifest, node)];
        return [id, new StrictObject(id, { ...fields, get: getterOf(fields) })];
      }),
    );
  const { nodes } = manifest.graph;
  return {
    nodes: entries(nodes.filter(({ kind }) => kind !== 'source')),
    sources: entries(nodes.filter(({ kind }) => kind === 'source')),
  };
}
