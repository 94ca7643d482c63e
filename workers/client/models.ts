import type { Runtime } from '../../activities/runtime';
import { digest } from '../../lib/core/digest';
import { type ModelsOutcome, outcomeIn } from '../../lib/core/models-plan';
import { Session } from '../../lib/engine/session';
import { catalogOf } from '../../lib/models/build/catalog';
import { compileModels } from '../../lib/models/build/compiled';
import { type ModelsRequest, planModels, selectModels } from '../../lib/models/build/plan';
import { resultsOf } from '../../lib/models/build/report';
import { materializationOf, titleOf } from '../../lib/models/graph/nodes';
import type { ModelsAction } from '../../lib/models/graph/steps';
import { settingsDigest } from '../queues';
import { startWorkflow } from './started';

/** Starts a run of models, or attaches to the open one of the same request. */
export async function startModels(runtime: Runtime, action: ModelsAction, request: ModelsRequest) {
  const { plan, warnings } = await planModels(runtime, action, request);
  for (const warning of warnings) runtime.log('warn', warning);
  // Warms DuckDB up while Temporal starts. If that fails, the first step reports it.
  Session.use({ timezone: runtime.project.settings.timezone }, async () => {}).catch(() => undefined);
  return startWorkflow(
    runtime,
    {
      type: 'models',
      // A job's name cannot contain a colon, so this id cannot be a job's.
      id: `models:${action}~${digest(request, 6)}`,
      summary: `models ${action}`,
      version: `${plan.snapshot}-${settingsDigest(runtime)}`,
      args: (run) => [{ ...plan, run }],
    },
    async (result: ModelsOutcome) => ({ ok: result.failed.length === 0, models: await resultsOf(runtime, result) }),
    outcomeIn,
  );
}

function select({ project, log }: Runtime, request: ModelsRequest) {
  const selection = selectModels(project, request);
  for (const warning of selection.manifest.warnings) log('warn', warning);
  return selection;
}

/** The selected seeds and models, each after those that it reads. `all` adds sources and tests. */
export function listModels(runtime: Runtime, request: ModelsRequest, { all = false }) {
  const { manifest, nodes } = select(runtime, request);
  return nodes
    .filter(({ kind }) => kind === 'model' || kind === 'seed' || all)
    .map((node) => ({
      name: titleOf(node),
      kind: node.kind,
      materialized: materializationOf(node),
      file: node.file,
      tags: node.tags,
      depends_on: node.reads.map((id) => titleOf(manifest.graph.node(id))),
    }));
}

export function compiledModels(runtime: Runtime, request: ModelsRequest) {
  const { manifest, nodes } = select(runtime, request);
  return compileModels(runtime, manifest, nodes, request);
}

/** The HTML page of descriptions, columns, tests and lineage. */
export async function modelsPage(runtime: Runtime, request: ModelsRequest): Promise<string> {
  const { manifest, nodes } = select(runtime, request);
  const { renderModelDocs } = await import('../../lib/pages/model-docs.js');
  const catalog = await catalogOf(runtime, manifest, nodes);
  return renderModelDocs({ ...catalog, project: runtime.project.titled(catalog.project) });
}
