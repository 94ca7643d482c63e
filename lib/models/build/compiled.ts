import { blaming } from '../../engine/sql-errors';
import type { ProjectContext } from '../../project/context';
import { inScratch } from '../../project/scratch';
import type { Manifest } from '../dbt/parse/manifest';
import type { ModelNode, Node } from '../graph/nodes';
import type { Warehouse } from '../warehouses/warehouse';
import { compileAsking } from './asking';
import { refusePython } from './plan';
import { openWarehouse, storesOf } from './stores';

/** A template's queries see what is published. The warehouse is opened only if it has any. */
function compileOne(context: ProjectContext, manifest: Manifest, model: ModelNode, isIncremental: boolean) {
  return inScratch(context.project, context.project.settings.timezone, async (workspace) => {
    let warehouse: Warehouse | undefined;
    async function open(): Promise<Warehouse> {
      if (warehouse) return warehouse;
      warehouse = await openWarehouse(context, manifest.templates.dialect, workspace);
      if (isIncremental) await warehouse.hasTable(model);
      return warehouse;
    }
    return compileAsking(manifest, model, { isIncremental }, open).finally(() => warehouse?.close());
  });
}

/** Each model's SQL. An incremental one that has been built shows its incremental form. */
export async function compileModels(
  context: ProjectContext,
  manifest: Manifest,
  nodes: Node[],
  run: { fullRefresh: boolean },
) {
  refusePython(nodes);
  const compiled = [];
  for (const node of nodes) {
    if (node.kind !== 'model') continue;
    const { materialized, full_refresh = run.fullRefresh } = node.config;
    const isBuilt = (await storesOf(context).published(node.name)) !== undefined;
    const isIncremental = materialized === 'incremental' && isBuilt && !full_refresh;
    const { sql } = await blaming(node.file, () => compileOne(context, manifest, node, isIncremental));
    compiled.push({ name: node.name, file: node.file, sql: context.project.environment.redact(sql) });
  }
  return compiled;
}
