import { type Edge, graphlib, layout } from '@dagrejs/dagre';
import { counted } from '../core/words';
import { type Content, clipped, type Html, html, scrolling } from './html';

export interface LineageNode {
  id: string;
  kind: 'source' | 'job' | 'output' | 'seed' | 'model';
  name: string;
  /** A second, smaller line. */
  detail: string;
  /** A link to where more is said about it. */
  href?: string | undefined;
  isFailing?: boolean;
}

export interface Lineage {
  nodes: LineageNode[];
  edges: { from: string; to: string }[];
}

interface Point {
  x: number;
  y: number;
}

/** A larger graph takes many seconds to lay out, and cannot be read. */
const MOST_NODES = 150;
const MOST_EDGES = 300;
const LONGEST_LABEL = 34;
const NODE = { height: 44, padding: 12, nameCharacter: 7.3, detailCharacter: 6.1 };

export const isDrawable = ({ nodes, edges }: Lineage): boolean =>
  nodes.length <= MOST_NODES && edges.length <= MOST_EDGES;

/** In the cells of a monospaced font, where East Asian characters and emoji take two. */
const cellsOf = (label: string): number => clipped(label, LONGEST_LABEL).replace(/[\u2e80-\u{10ffff}]/gu, '..').length;

const widthOf = ({ name, detail }: LineageNode): number =>
  Math.ceil(2 * NODE.padding + Math.max(cellsOf(name) * NODE.nameCharacter, cellsOf(detail) * NODE.detailCharacter));

function box(node: LineageNode, centre: Point): Html {
  const width = widthOf(node);
  const corner = `${Math.round(centre.x - width / 2)} ${Math.round(centre.y - NODE.height / 2)}`;
  const drawn = html`<g class="node ${node.kind}${node.isFailing && ' failing'}" transform="translate(${corner})">
    <title>${node.name}: ${node.detail}</title>
    <rect width="${width}" height="${NODE.height}" rx="8"/>
    <text x="${NODE.padding}" y="19">${clipped(node.name, LONGEST_LABEL)}</text>
    <text x="${NODE.padding}" y="34" class="detail">${clipped(node.detail, LONGEST_LABEL)}</text>
  </g>`;
  return node.href ? html`<a href="${node.href}">${drawn}</a>` : drawn;
}

/** A curve that is level at each of its points, with an arrowhead at the last. */
function arrow(points: Point[]): Html {
  const rounded = points.map(({ x, y }) => ({ x: Math.round(x), y: Math.round(y) }));
  const steps = rounded.map(({ x, y }, index) => {
    const before = rounded[index - 1];
    const middle = before && (before.x + x) / 2;
    return before ? `C${middle} ${before.y} ${middle} ${y} ${x} ${y}` : `M${x} ${y}`;
  });
  return html`<path d="${steps.join('')}m-5-4l5 4-5 4"/>`;
}

/** The graph from left to right. */
export function drawLineage(label: string, lineage: Lineage): Content {
  const { nodes, edges } = lineage;
  if (!isDrawable(lineage))
    return html`<p class="quiet">Too large to draw: ${counted(nodes.length, 'node')} and ${counted(edges.length, 'link')}.</p>`;
  // The layout keeps nodes in plain objects, where a name such as "constructor" is not safe.
  const keys = new Map(nodes.map(({ id }, index) => [id, String(index)]));
  const graph = new graphlib.Graph().setGraph({
    rankdir: 'LR',
    nodesep: 14,
    edgesep: 8,
    ranksep: 44,
    marginx: 4,
    marginy: 4,
  });
  for (const [index, node] of nodes.entries())
    graph.setNode(String(index), { width: widthOf(node), height: NODE.height });
  for (const edge of edges) {
    const [from, to] = [keys.get(edge.from), keys.get(edge.to)];
    if (from && to && from !== to) graph.setEdge(from, to, {});
  }
  layout(graph);

  const side = (key: string, direction: 1 | -1): Point => {
    const { x, y, width } = graph.node(key);
    return { x: x + direction * (width / 2 + 1), y };
  };
  const arrows = graph.edges().map((edge: Edge) => {
    // The first and last two points are the ends and their bends. The others steer it round the nodes in between.
    const between: Point[] = graph.edge(edge).points.slice(2, -2);
    return arrow([side(edge.v, 1), ...between, side(edge.w, -1)]);
  });
  const { width = 0, height = 0 } = graph.graph();
  return scrolling(
    label,
    html`<svg class="lineage" width="${Math.ceil(width)}" height="${Math.ceil(height)}">
      <g class="arrows">${arrows}</g>${nodes.map((node, index) => box(node, graph.node(String(index))))}
    </svg>`,
  );
}
