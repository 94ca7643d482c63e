import { type Graph, reachable } from './graph';
import { type Hook, isPublished, type Node, type TestNode } from './nodes';

export type ModelsAction = 'run' | 'test' | 'build';

/** One activity: it builds a model, tests it and publishes it, or it only runs tests. */
export interface Step {
  id: string;
  builds: boolean;
  tests: string[];
  /** Steps that must succeed first. */
  needs: string[];
  /** Steps that must only have ended, because a test of this one reads them. */
  after: string[];
}

const emptyStep = (id: string, builds: boolean): Step => ({ id, builds, tests: [], needs: [], after: [] });

/** The nearest steps upstream, skipping nodes that have no step, such as ephemeral models. */
function stepsAbove(graph: Graph, ids: string[], steps: Map<string, Step>): string[] {
  const next = (id: string) => (steps.has(id) ? [] : graph.node(id).reads);
  return [...new Set([...ids, ...reachable(ids, next)])].filter((id) => steps.has(id));
}

/**
 * The node whose publishing a test blocks: the one that it is declared on, or a later one that it also reads.
 * Undefined when that node is not selected, as the test would then compare new rows with ones yet to be rebuilt.
 */
function gateOf(graph: Graph, test: TestNode, selected: Set<string>, steps: Map<string, Step>): string | undefined {
  const waitsFor = (id: string) => [...graph.node(id).reads, ...(steps.get(id)?.after ?? [])];
  const above = reachable(test.reads, waitsFor);
  const last = test.reads.filter((id) => !above.has(id));
  const candidates = last.includes(test.generic?.on ?? '') ? last.filter((id) => id === test.generic?.on) : last;
  const chosen = candidates.filter((id) => selected.has(id));
  return chosen.findLast((id) => steps.get(id)?.builds) ?? chosen.at(-1);
}

function addGates(graph: Graph, nodes: Node[], steps: Map<string, Step>): void {
  const selected = new Set(nodes.map(({ id }) => id));
  for (const test of nodes.filter((node) => node.kind === 'test')) {
    const standsAlone = !test.reads.some((id) => selected.has(id));
    const gate = standsAlone ? test.id : gateOf(graph, test, selected, steps);
    if (!gate) continue;
    const step = steps.get(gate) ?? emptyStep(gate, false);
    steps.set(gate, step);
    step.tests.push(test.id);
    step.after.push(...test.reads.filter((id) => id !== gate));
  }
}

/** Turns selected nodes into steps, each after those that it waits for. */
export function planSteps(graph: Graph, nodes: Node[], action: ModelsAction): Step[] {
  const steps = new Map<string, Step>();
  if (action === 'test') {
    for (const test of nodes.filter((node) => node.kind === 'test')) {
      const id = test.generic?.on ?? test.unit?.model ?? test.id;
      steps.set(id, { ...emptyStep(id, false), tests: [...(steps.get(id)?.tests ?? []), test.id] });
    }
    return [...steps.values()];
  }

  const built = nodes.filter(isPublished).filter(({ snapshot }) => !snapshot || action === 'build');
  for (const { id } of built) steps.set(id, emptyStep(id, true));
  if (action === 'build') addGates(graph, nodes, steps);
  const ordered = new Set<Step>();
  function place(step: Step | undefined): void {
    if (!step || ordered.has(step)) return;
    step.needs = stepsAbove(graph, graph.node(step.id).reads, steps);
    step.after = stepsAbove(graph, step.after, steps).filter((id) => !step.needs.includes(id));
    for (const id of [...step.needs, ...step.after]) place(steps.get(id));
    ordered.add(step);
  }
  for (const { id } of graph.nodes) place(steps.get(id));
  return [...ordered];
}

/** The ids of the steps that run `on-run-start` and `on-run-end`. They are no nodes of the graph. */
export const RUN_HOOKS = { start: 'hook:on-run-start', end: 'hook:on-run-end' } as const;
type RunHookId = (typeof RUN_HOOKS)[keyof typeof RUN_HOOKS];
export type RunHooks = Record<RunHookId, Hook[]>;

export const isRunHook = (id: string): id is RunHookId => id === RUN_HOOKS.start || id === RUN_HOOKS.end;

/** Every step needs the start to succeed. The end comes after all, whatever became of them. */
export function withRunHooks(steps: Step[], hooks: RunHooks): Step[] {
  const stepFor = (id: RunHookId) => (steps.length > 0 && hooks[id].length > 0 ? [emptyStep(id, false)] : []);
  const start = stepFor(RUN_HOOKS.start);
  const end = stepFor(RUN_HOOKS.end).map((step) => ({ ...step, after: steps.map(({ id }) => id) }));
  return [...start, ...[...steps, ...end].map((it) => ({ ...it, needs: [...start.map(({ id }) => id), ...it.needs] }))];
}
