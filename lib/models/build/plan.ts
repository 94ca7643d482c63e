import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { digest } from '../../core/digest';
import { JobError, UsageError } from '../../core/errors';
import type { ModelsPlan, RunOfModels } from '../../core/models-plan';
import type { ProjectContext } from '../../project/context';
import type { Project } from '../../project/project';
import type { Manifest } from '../dbt/parse/manifest';
import { reachable } from '../graph/graph';
import { isPublished, isPython, type Node, titleOf } from '../graph/nodes';
import { type NodeSelection, selectNodes } from '../graph/selectors';
import { type ModelsAction, planSteps, type Step, withRunHooks } from '../graph/steps';
import { hasModels, readLayout } from '../project/layout';
import { manifestOf, type RenderOptions } from '../project/manifest';
import { beginRun, keepFailuresOf } from './results';
import { type SeedChecksums, seedChecksums } from './seed-files';

export interface ModelsRequest extends NodeSelection, RenderOptions {}

export interface ModelsRun {
  manifest: Manifest;
  steps: Map<string, Step>;
  fullRefresh: boolean;
  seeds: SeedChecksums;
}

/** The models as they are on disk, and those of them that are asked for. */
export function selectModels(project: Project, request: ModelsRequest) {
  const layout = readLayout(project);
  if (!hasModels(layout)) {
    throw new UsageError(`there is no models/*.sql in ${project.dir}. Add one, or give --project DIR.`);
  }
  const manifest = manifestOf(project, layout, request, Date.now());
  return { manifest, nodes: selectNodes(manifest.graph, manifest.templates.projectName, request) };
}

export function refusePython(nodes: Node[]): void {
  const python = nodes.find(isPython);
  if (python)
    throw new UsageError(`${python.file}: Python models are not supported. Leave it out: --exclude ${python.name}+`);
}

function sourceProblem(node: Node, inBigquery: boolean, dir: string): string | undefined {
  if (node.kind !== 'source' || 'model' in node.origin) return undefined;
  if (inBigquery) {
    if ('location' in node.origin) return 'is a file, which BigQuery cannot read. Load it with a job or as a seed.';
    return 'job' in node.origin && !node.isInWarehouse ? "is a job's output that does not go to BigQuery." : undefined;
  }
  if (!('table' in node.origin)) return undefined;
  if (node.origin.inFile && existsSync(resolve(dir, node.origin.inFile.path))) return undefined;
  return `has no rows here. Add a job "${node.source}" with an output "${node.name}", a seed of that name, or an external_location.`;
}

/** Refuses, before anything runs, a source that the steps would read and the warehouse cannot. */
function checkSources({ graph, templates }: Manifest, steps: Step[], dir: string): void {
  const starts = new Set(steps.flatMap(({ id, builds, tests }) => (builds ? [id, ...tests] : tests)));
  const next = (id: string) => (starts.has(id) || !isPublished(graph.node(id)) ? graph.node(id).reads : []);
  for (const node of [...reachable([...starts], next)].map((id) => graph.node(id))) {
    const problem = sourceProblem(node, templates.dialect === 'bigquery', dir);
    if (problem) throw new UsageError(`${node.file}: the source ${titleOf(node)} ${problem}`);
  }
}

export async function planModels(
  { project, ledger }: ProjectContext,
  action: ModelsAction,
  request: ModelsRequest,
): Promise<{ plan: Omit<ModelsPlan, 'run'>; warnings: string[] }> {
  const { manifest, nodes } = selectModels(project, request);
  const ofNodes = planSteps(manifest.graph, nodes, action);
  const built = ofNodes.filter(({ builds }) => builds).map(({ id }) => manifest.graph.node(id));
  refusePython(built);
  checkSources(manifest, ofNodes, project.dir);
  const steps = withRunHooks(ofNodes, manifest.hooks);
  await keepFailuresOf(ledger, [...manifest.graph.nodes, ...steps]);
  const seeds = await seedChecksums(project.dir, built);
  const { vars, fullRefresh } = request;
  const stored = { layout: manifest.layout, steps, vars, fullRefresh, seeds };
  const snapshot = digest(JSON.stringify(stored));
  await ledger.documents.put('models-snapshot', snapshot, stored);
  const plan = {
    snapshot,
    concurrency: project.settings.models.concurrency,
    steps: steps.map(({ id, needs, after }) => ({ id, needs, after })),
  };
  return { plan, warnings: manifest.warnings };
}

async function restoreRun({ project, ledger }: ProjectContext, { snapshot, run }: RunOfModels): Promise<ModelsRun> {
  const stored = await ledger.documents.get('models-snapshot', snapshot);
  if (!stored)
    throw new JobError(`snapshot ${snapshot} is not in this worker's ledger. Give all workers the same "state".`);
  await beginRun(ledger, run);
  const steps = new Map(stored.steps.map((step) => [step.id, step]));
  const { layout, fullRefresh, seeds = {} } = stored;
  return { manifest: manifestOf(project, layout, stored, run), steps, fullRefresh, seeds };
}

const restored = new WeakMap<Project, Map<number, Promise<ModelsRun>>>();
const RUNS_REMEMBERED = 4;

/** A worker parses a run's models once, for all its steps. */
export function openRun(context: ProjectContext, task: RunOfModels): Promise<ModelsRun> {
  const runs = restored.get(context.project) ?? new Map<number, Promise<ModelsRun>>();
  restored.set(context.project, runs);
  const run = runs.get(task.run) ?? restoreRun(context, task);
  runs.set(task.run, run);
  run.catch(() => runs.delete(task.run));
  for (const old of [...runs.keys()].slice(0, -RUNS_REMEMBERED)) runs.delete(old);
  return run;
}
