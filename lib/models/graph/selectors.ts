import { UsageError } from '../../core/errors';
import { nearest, suggest } from '../../core/words';
import type { Graph } from './graph';
import { isModel, materializationOf, type Node } from './nodes';

const TERM = /^(@|(\d*)\+)?(?:([\w.]+):)?(.+?)(\+(\d*))?$/;

function matches(pattern: string, text: string | undefined): boolean {
  const escaped = pattern.replace(/[.+^${}()|[\]\\]/g, '\\$&').replaceAll('*', '.*');
  return text !== undefined && new RegExp(`^${escaped.replaceAll('?', '.')}$`).test(text);
}

const startsWith = (parts: string[], patterns: string[]): boolean =>
  patterns.every((pattern, index) => matches(pattern, parts[index]));

function byPath(node: Node, path: string): boolean {
  const patterns = path.split(/[/\\]/).filter((part) => part !== '' && part !== '.');
  return startsWith(node.file.split('/'), patterns) || startsWith([...node.folders, node.name], patterns);
}

function byName(node: Node, name: string, project: string): boolean {
  if (node.kind === 'source') return false;
  const parts = [...node.folders, node.name];
  return (
    matches(name, node.name) ||
    startsWith(parts, name.split('.')) ||
    startsWith([node.package ?? project, ...parts], name.split('.'))
  );
}

function resourceTypeOf(node: Node): string {
  if (node.kind === 'test' && node.unit) return 'unit_test';
  return materializationOf(node) === 'snapshot' ? 'snapshot' : node.kind;
}

const METHODS: Record<string, (node: Node, value: string, project: string) => boolean> = {
  fqn: byName,
  path: byPath,
  file: (node, name) => [name, `${name}.*`].some((pattern) => matches(pattern, node.file.split('/').at(-1))),
  tag: (node, tag) => node.tags.some((own) => matches(tag, own)),
  source: (node, name) => node.kind === 'source' && startsWith([node.source, node.name], name.split('.')),
  resource_type: (node, kind) => resourceTypeOf(node) === kind,
  package: (node, name, project) => matches(name, node.package ?? project),
  test_name: (node, name) => node.kind === 'test' && matches(name, node.generic?.test),
  test_type: (node, type) =>
    node.kind === 'test' && (node.unit ? ['unit'] : [node.generic ? 'generic' : 'singular', 'data']).includes(type),
  'config.materialized': (node, value) => materializationOf(node) === value,
  'config.schema': (node, value) => isModel(node) && node.config.schema === value,
};

function matchingNodes(graph: Graph, project: string, method: string | undefined, value: string): Node[] {
  const where = (name: string) => graph.nodes.filter((node) => METHODS[name]?.(node, value, project));
  if (method && !Object.hasOwn(METHODS, method)) {
    throw new UsageError(`the selector "${method}:" is not supported. ${suggest(method, Object.keys(METHODS))}`);
  }
  if (method) return where(method);
  if (/[/\\]/.test(value)) return where('path');
  if (/\.(sql|csv|py)$/.test(value)) return where('file');
  const found = where('fqn');
  if (found.length > 0) return found;
  return graph.nodes.filter((node) => node.kind !== 'source' && node.file.split('/').includes(value));
}

function selectTerm(graph: Graph, project: string, term: string): Set<string> {
  const [, before, levelsUp, method, value = '', after, levelsDown] = TERM.exec(term) ?? [];
  const ids = matchingNodes(graph, project, method, value).map(({ id }) => id);
  if (ids.length === 0) {
    const known = graph.nodes.flatMap((node) => (method === 'tag' ? node.tags : [node.name, ...node.folders]));
    const guess = nearest(value, known);
    throw new UsageError(
      `"${term}" selects nothing. ${guess ? `Did you mean "${guess}"?` : '"daybook models list" shows what there is.'}`,
    );
  }
  const depth = (levels: string | undefined) => (levels ? Number(levels) : undefined);
  const below = after || before === '@' ? [...graph.downstream(ids, depth(levelsDown))] : [];
  const built = before === '@' ? below.filter((id) => graph.node(id).kind !== 'test') : [];
  const above = before ? graph.upstream([...ids, ...built], depth(levelsUp)) : [];
  const found = new Set([...ids, ...below, ...above]);
  for (const test of graph.nodes) {
    if (test.kind === 'test' && test.reads.some((id) => found.has(id))) found.add(test.id);
  }
  return found;
}

export interface NodeSelection {
  select: string[];
  exclude: string[];
}

/** `a b` is a union and `a,b` an intersection. Selecting or excluding a node does the same to its tests. */
export function selectNodes(graph: Graph, project: string, { select, exclude }: NodeSelection): Node[] {
  const union = (selectors: string[]) =>
    new Set(
      selectors
        .flatMap((selector) => selector.split(/\s+/).filter(Boolean))
        .flatMap((group) => {
          const [first = [], ...others] = group.split(',').map((term) => selectTerm(graph, project, term));
          return [...first].filter((id) => others.every((other) => other.has(id)));
        }),
    );
  const [included, excluded] = [union(select), union(exclude)];
  return graph.nodes.filter(({ id }) => (select.length === 0 || included.has(id)) && !excluded.has(id));
}
