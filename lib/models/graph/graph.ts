import { UsageError } from '../../core/errors';
import type { Node } from './nodes';

/** The ids that can be reached from `starts` in at most `depth` steps, without the starts unless they are reached. */
export function reachable(starts: string[], next: (id: string) => string[], depth = Infinity): Set<string> {
  const found = new Set<string>();
  for (let level = 0, frontier = starts; level < depth && frontier.length > 0; level++) {
    frontier = [...new Set(frontier.flatMap(next))].filter((id) => !found.has(id));
    for (const id of frontier) found.add(id);
  }
  return found;
}

function topologicalOrder(nodes: Map<string, Node>): Node[] {
  const done = new Set<Node>();
  const path: Node[] = [];
  function visit(node: Node | undefined): void {
    if (!node || done.has(node)) return;
    if (path.includes(node)) {
      const cycle = [...path.slice(path.indexOf(node)), node].map(({ name }) => name).join(' → ');
      throw new UsageError(`${node.file}: models read each other in a cycle: ${cycle}. Remove one of these refs.`);
    }
    path.push(node);
    for (const id of node.reads) visit(nodes.get(id));
    path.pop();
    done.add(node);
  }
  for (const node of nodes.values()) visit(node);
  return [...done];
}

/** Models, seeds, sources and tests, joined by what they read. */
export class Graph {
  /** In topological order: each comes after all that it reads. */
  readonly nodes: Node[];
  private readonly byId: Map<string, Node>;
  private readonly readers = new Map<string, string[]>();

  constructor(nodes: Node[]) {
    this.byId = new Map(nodes.map((node) => [node.id, node]));
    this.nodes = topologicalOrder(this.byId);
    for (const { id, reads } of this.nodes) {
      for (const read of reads) this.readers.set(read, [...(this.readers.get(read) ?? []), id]);
    }
  }

  node(id: string): Node {
    const node = this.byId.get(id);
    if (!node) throw new UsageError(`the project has no "${id}".`);
    return node;
  }

  upstream(ids: string[], depth?: number): Set<string> {
    return reachable(ids, (id) => this.node(id).reads, depth);
  }

  downstream(ids: string[], depth?: number): Set<string> {
    return reachable(ids, (id) => this.readers.get(id) ?? [], depth);
  }
}
