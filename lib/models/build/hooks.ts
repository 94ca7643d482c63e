import type { StepTask } from '../../core/models-plan';
import { blaming } from '../../engine/sql-errors';
import type { Ledger } from '../../ledger/ledger';
import { nodeFields } from '../dbt/graph-object';
import { type HookOptions, runHook } from '../dbt/hooks';
import { StrictObject } from '../dbt/objects';
import type { Manifest } from '../dbt/parse/manifest';
import { type Hook, isModel } from '../graph/nodes';
import { emptyResult, type StepResult } from '../graph/results';
import { isRunHook } from '../graph/steps';
import type { Warehouse } from '../warehouses/warehouse';
import { asking } from './asking';
import type { ModelsRun } from './plan';
import { readNote } from './results';

export async function runHooks(manifest: Manifest, warehouse: Warehouse, hooks: Hook[], options: HookOptions) {
  for (const hook of hooks) {
    await blaming(`${hook.path} (a hook)`, () =>
      asking(
        manifest,
        (answers) => runHook(manifest, hook, { ...options, answers }),
        async () => warehouse,
      ),
    );
  }
}

/** The result of a step that has done nothing yet. Its id is a node's or a run hook's. */
export const blankResult = ({ graph }: Manifest, id: string): StepResult =>
  emptyResult(isRunHook(id) ? id.replace('hook:', '') : graph.node(id));

/** What `on-run-end` is told of the seeds and models of its run. */
export async function endOfRun(ledger: Ledger, task: StepTask, { manifest, steps }: ModelsRun) {
  const built = manifest.graph.nodes.filter(isModel).filter(({ id }) => steps.get(id)?.builds);
  const [results, schemas] = [[] as StrictObject[], new Set<string>()];
  for (const node of built) {
    const { result } = await readNote(ledger, { ...task, id: node.id });
    const status = { succeeded: 'success', failed: 'error', skipped: 'skipped' }[result?.status ?? 'skipped'];
    if (status === 'success') schemas.add(node.relation.schema);
    results.push(
      new StrictObject('a result', { node: nodeFields(manifest, node), status, message: result?.error ?? '' }),
    );
  }
  return { results, schemas: [...schemas] };
}
