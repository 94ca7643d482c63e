import { batchRange } from '../../ledger/entries';
import type { ProjectContext } from '../../project/context';
import { type Graph, reachable } from '../graph/graph';
import type { Publications, Upstream } from '../graph/lineage';
import { type ModelNode, materializationOf } from '../graph/nodes';
import { jobOutput, storesOf } from './stores';

async function publicationsOf({ ledger }: ProjectContext, job: string, target: string): Promise<Publications> {
  const entries = (await ledger.dates.allEntries(job)).filter(
    // A date that is being published may already be readable, though it has no token yet.
    (entry) => entry.published[target] ?? (entry.status === 'running' && entry.targets?.includes(target)),
  );
  return entries
    .map((entry): Publications[number] => [
      `${entry.date}/${String(batchRange(entry)[0]).padStart(12, '0')}`,
      entry.published[target]?.token ?? 0,
    ])
    .sort(([a], [b]) => (a < b ? -1 : 1));
}

/** The state of the outputs and tables that a model reads, directly or through views. */
export async function upstreamOf(context: ProjectContext, graph: Graph, model: ModelNode): Promise<Upstream> {
  const storesNothing = (id: string) => ['view', 'ephemeral'].includes(materializationOf(graph.node(id)));
  const upstream: Upstream = { outputs: {}, models: {} };
  for (const id of reachable([model.id], (id) => (id === model.id || storesNothing(id) ? graph.node(id).reads : []))) {
    const node = graph.node(id);
    if (node.kind === 'source' && 'job' in node.origin) {
      const { mode, target } = jobOutput(context.project, node.origin.job, node.origin.output);
      // Such an output holds only its newest date, so a full refresh from it would lose all the others.
      if (mode !== 'overwrite') upstream.outputs[target] = await publicationsOf(context, node.origin.job, target);
    } else if (node.kind === 'model' && !storesNothing(id)) {
      upstream.models[id] = (await storesOf(context).published(id))?.lineage.epoch ?? 0;
    }
  }
  return upstream;
}
